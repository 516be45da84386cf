// What a core promises the blocks around it, and what it demands of them, for frames of two beats
// and two pages. core.sv assumes the demands and proves the promises, of a front core and of the
// list core. frames.sv does the opposite.
module core_contract (
    input clk, rst,
    input in_valid, in_ready, in_last, in_ticket,
    input out_valid, out_ready, out_last, out_ticket,
    // The core owes nothing: it shows the end of a result if it has a frame, and otherwise has room
    // for one.
    output is_prompt,
    output reg is_within_frame,
    // The number of frames that the core has taken whole, and the tickets of all frames that it has
    // begun, the oldest first.
    output reg [1:0] frames,
    output reg [1:0] tickets
);
    reg had_room;
    reg had_offer;
    reg offered_last;

    wire takes = in_valid && in_ready;
    wire enters = takes && in_last;
    wire leaves = out_valid && out_ready && out_last;
    assign is_prompt = frames > 0 ? out_valid && out_last : in_ready;

    always @(posedge clk) begin
        if (takes) is_within_frame <= !in_last;
        had_room <= in_ready && !enters;
        had_offer <= out_valid && !out_ready;
        offered_last <= out_last;
        frames <= frames + enters - leaves;
        if (leaves) tickets[0] <= tickets[1];
        if (takes && !is_within_frame) tickets[frames - leaves] <= in_ticket;
        if (rst) {is_within_frame, had_room, had_offer, frames} <= 0;
    end

    always @* if (!rst) begin
        if (in_valid) `DEMAND (in_ready && in_last == is_within_frame && frames < 2);
        // Once the core has room, it takes a whole frame.
        if (had_room) `PROMISE (in_ready);
        // Each frame gives one result, in order and with its ticket.
        if (out_valid) `PROMISE (frames > 0 && out_ticket == tickets[0]);
        if (had_offer) `PROMISE (out_valid && out_last == offered_last);
    end
endmodule
