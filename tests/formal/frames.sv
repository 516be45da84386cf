// From any state before the reset and with any gaps and back-pressure, a decoder with a front gives
// each frame exactly one result, and neither a frame nor the input waits for ever. Its two cores
// are cut out, and may do all that their contract allows: take any time, and pass or fail.
//
// Any one frame is watched: it alone gets the tag 1. With SAFETY as assert, induction shows that it
// is neither lost nor doubled, because each page of the frame store is always in exactly one place.
//
// With SAFETY as assume and WAITING defined, a few cycles from any safe state show that frames only
// move forward, that queues keep their order, and that no block dawdles. So a frame waits only for
// frames ahead of it, for a core to be prompt, or for the user to take a result. core.sv shows that
// cores are prompt again and again.
`define PROMISE assume
`define DEMAND `SAFETY
`include "core_contract.sv"

// Declares a queue's registers, and counts how often each page is in the queue.
`define QUEUE(name) \
    (* hierconn *) wire [1:0] name``_written, name``_read; \
    (* hierconn *) wire name``_is_fetching, name``_read_data, name``_has_head, name``_head; \
    if (1) begin : u_``name \
        (* hierconn *) wire \words[0] , \words[1] ; \
        wire [1:0] entries = {\words[1] , \words[0] }; \
    end \
    wire [1:0] name``_length = name``_written - name``_read; \
    wire [9:0] in_``name = one(name``_length > 0, u_``name.entries[name``_read[0]]) \
        + one(name``_length > 1, u_``name.entries[!name``_read[0]]) \
        + one(name``_is_fetching, name``_read_data) + one(name``_has_head, name``_head); \
    wire name``_oldest = name``_has_head ? name``_head \
        : name``_is_fetching ? name``_read_data : u_``name.entries[name``_read[0]]; \
    always @* if (!rst) `SAFETY (name``_length < 3 && !(name``_is_fetching && name``_has_head));

// Attaches the contract to a core, and counts how often each page is in that core.
`define CORE(core) \
    wire core``_is_prompt, core``_is_within_frame; \
    wire [1:0] core``_frames, core``_tickets; \
    core_contract core``_contract ( \
        .clk, .rst, .is_prompt(core``_is_prompt), .is_within_frame(core``_is_within_frame), \
        .frames(core``_frames), .tickets(core``_tickets), \
        .in_valid(core``_s_axis_llr_tvalid), .in_ready(core``_s_axis_llr_tready), \
        .in_last(core``_s_axis_llr_tlast), .in_ticket(core``_s_axis_llr_tid), \
        .out_valid(core``_m_axis_bits_tvalid), .out_ready(core``_m_axis_bits_tready), \
        .out_last(core``_m_axis_bits_tlast), .out_ticket(core``_m_axis_bits_tid) \
    ); \
    wire [9:0] in_``core = \
        one(core``_frames > 0, core``_tickets[0]) + one(core``_frames > 1, core``_tickets[1]); \
    always @* if (!rst) `SAFETY (core``_frames < 3); \
    always @* if (!rst && core``_is_within_frame) `SAFETY (core``_s_axis_llr_tvalid);

// Asserts that `waits` is never high for CYCLES cycles in a row.
module brief #(parameter CYCLES = 1) (input clk, waits);
    reg [CYCLES-1:0] waited = 0;
    always @(posedge clk) waited <= waits ? {waited, 1'b1} : 0;
    always @* assert (!waited[CYCLES-1]);
endmodule

// Asserts that the oldest page of a queue stays the oldest until it leaves, and that it leaves soon
// after it `is_wanted`.
module served (input clk, input [9:0] pages, input oldest, is_wanted);
    reg was_filled = 0;
    reg was_oldest;
    wire stays = was_filled && pages[was_oldest ? 5 : 0];
    always @(posedge clk) {was_filled, was_oldest} <= {|pages, oldest};
    always @* if (stays) assert (oldest == was_oldest);
    brief #(12) soon (clk, stays && is_wanted);
endmodule

module proof (
    input clk, watches,
    input s_axis_llr_tvalid, m_axis_bits_tready,
    input front_s_axis_llr_tready, front_m_axis_bits_tvalid, front_m_axis_bits_tlast,
    input list_s_axis_llr_tready, list_m_axis_bits_tvalid, list_m_axis_bits_tlast,
    input front_m_axis_bits_tid, list_m_axis_bits_tid,
    input [15:0] front_m_axis_bits_tuser, list_m_axis_bits_tuser
);
    wire s_axis_llr_tready, m_axis_bits_tvalid, m_axis_bits_tlast, m_axis_bits_tid;
    wire front_s_axis_llr_tvalid, front_s_axis_llr_tlast, front_s_axis_llr_tid;
    wire list_s_axis_llr_tvalid, list_s_axis_llr_tlast, list_s_axis_llr_tid;
    wire front_m_axis_bits_tready, list_m_axis_bits_tready;

`ifdef WAITING
    // A wait may begin in any state that is safe.
    reg rst = 0;
`else
    reg rst = 1;
`endif
    reg s_axis_llr_tlast;
    // Whether the watched frame's first beat has been taken, and whether its result has left.
    reg has_begun;
    reg has_left;

    wire s_axis_llr_tid = watches && !s_axis_llr_tlast && !has_begun;
    wire takes = s_axis_llr_tvalid && s_axis_llr_tready;
    wire shows_end = m_axis_bits_tvalid && m_axis_bits_tlast;
    wire is_inside = has_begun && !has_left;
    polar_decoder decoder (.*);

    always @(posedge clk) begin
        rst <= 0;
        if (takes) s_axis_llr_tlast <= !s_axis_llr_tlast;
        if (takes && s_axis_llr_tid) has_begun <= 1;
        if (shows_end && m_axis_bits_tready && m_axis_bits_tid) has_left <= 1;
        if (rst) {s_axis_llr_tlast, has_begun, has_left} <= 0;
    end

    // Returns a five-bit count for each page: 1 for this `page` if it `is_there`, and otherwise 0.
    function [9:0] one(input is_there, input page);
        one = !is_there ? 0 : page ? 10'h20 : 10'h01;
    endfunction

    `CORE(front)
    `CORE(list)

    // Yosys joins each wire that is marked `hierconn` to the decoder's wire of the same name.
    if (1) begin : decoder
        (* hierconn *) wire beat_id, has_room, page_write, arrives;
        (* hierconn *) wire collected_valid, collected_last, collected_ticket, collected_by_front;
        if (1) begin : u_input_stream
            (* hierconn *) wire [1:0] state;
            (* hierconn *) wire beat;
        end
        if (1) begin : u_intake
            (* hierconn *) wire [1:0] fresh_pages, in_flight;
            (* hierconn *) wire page, beat;
            `QUEUE(free_pages)
        end
        if (1) begin : u_scheduler
            `QUEUE(for_front)
            `QUEUE(for_list)
        end
        if (1) begin : u_cores
            if (1) begin : u_feeder
                (* hierconn *) wire is_moving, to_list;
                if (1) begin : u_pages
                    (* hierconn *) wire [64:0] \words[0] , \words[1] , \words[2] , \words[3] ;
                    // By page, the `tlast` of its two stored beats.
                    wire [1:0] first_ends = {\words[2] [64], \words[0] [64]};
                    wire [1:0] second_ends = {\words[3] [64], \words[1] [64]};
                end
            end
        end
        if (1) begin : u_result_buffer
            (* hierconn *) wire is_busy, head, opening, opened, is_loaded, is_last;
            (* hierconn *) wire [2:0] frame_notes;
            `QUEUE(finished)
            if (1) begin : u_notes
                (* hierconn *) wire [2:0] \words[0] , \words[1] ;
                wire [1:0] tags = {\words[1] [2], \words[0] [2]};
            end
        end
    end

    // Where a page can be: `unused` counts the places before its frame has arrived, and `used` the
    // places after that.
    wire [9:0] unused = one(decoder.u_intake.fresh_pages < 1, 0)
        + one(decoder.u_intake.fresh_pages < 2, 1) + decoder.u_intake.in_free_pages
        + one(decoder.has_room, decoder.u_intake.page)
        + one(decoder.arrives, decoder.u_intake.page);
    wire [9:0] moving = one(decoder.u_cores.u_feeder.is_moving, front_s_axis_llr_tid);
    wire [9:0] collected =
        one(decoder.collected_valid && decoder.collected_last, decoder.collected_ticket);
    wire [9:0] sending = one(decoder.u_result_buffer.is_busy, decoder.u_result_buffer.head);
    wire [9:0] used = decoder.u_scheduler.in_for_front + moving + in_front + collected
        + decoder.u_scheduler.in_for_list + in_list + decoder.u_result_buffer.in_finished + sending;
    wire [1:0] are_used = {used[5], used[0]};

    wire [1:0] tags = decoder.u_result_buffer.u_notes.tags;
    wire [1:0] first_ends = decoder.u_cores.u_feeder.u_pages.first_ends;
    wire [1:0] second_ends = decoder.u_cores.u_feeder.u_pages.second_ends;
    wire is_entering = s_axis_llr_tlast && decoder.beat_id;
    wire [2:0] watched_frames = 3'd0 + is_entering + (decoder.arrives && decoder.beat_id)
        + (are_used[0] && tags[0]) + (are_used[1] && tags[1]) + (shows_end && m_axis_bits_tid);
    wire sent_tag = decoder.u_result_buffer.frame_notes[2];

    always @* if (!rst) begin
        // No result is made up or comes twice, and no frame vanishes.
        if (m_axis_bits_tvalid && m_axis_bits_tid) `SAFETY (is_inside && !is_entering);
        `SAFETY (watched_frames == is_inside);
        `SAFETY (unused + used == one(1, 0) + one(1, 1));

        // The remaining properties rule out states that cannot be reached, but could last for ever.
        `SAFETY (has_begun || !has_left);
        `SAFETY (decoder.u_intake.fresh_pages < 3);
        `SAFETY (decoder.u_intake.in_flight == 2'd0 + are_used[0] + are_used[1] + decoder.arrives);
        `SAFETY (decoder.u_input_stream.state < 2);
        `SAFETY (decoder.u_input_stream.beat == s_axis_llr_tlast);
        `SAFETY (decoder.u_intake.beat == (s_axis_llr_tlast ^ decoder.page_write));
        if (s_axis_llr_tlast) `SAFETY (decoder.has_room);
        if (s_axis_llr_tlast && !decoder.page_write) `SAFETY (!first_ends[decoder.u_intake.page]);
        if (front_s_axis_llr_tvalid || list_s_axis_llr_tvalid) `SAFETY (moving);
        `SAFETY (!(are_used & (first_ends | ~second_ends)));
        `SAFETY (decoder.u_result_buffer.is_busy == 2'd0 + decoder.u_result_buffer.opening
            + decoder.u_result_buffer.opened + decoder.u_result_buffer.is_loaded);
        if (decoder.u_result_buffer.is_loaded)
            `SAFETY (sent_tag == tags[decoder.u_result_buffer.head]);
        if (m_axis_bits_tvalid && !m_axis_bits_tlast) begin
            `SAFETY (decoder.u_result_buffer.is_loaded && decoder.u_result_buffer.is_last);
            `SAFETY (m_axis_bits_tid == sent_tag);
        end
    end

`ifdef WAITING
    for (genvar page = 0; page < 2; page++) begin : forward
        localparam BIT = 5 * page;
        wire to_list = decoder.u_cores.u_feeder.to_list;
        wire by_front = decoder.collected_by_front;
        // One bit for each place on a page's way through the decoder, with the first place lowest.
        wire [9:0] place = {
            sending[BIT], decoder.u_result_buffer.in_finished[BIT],
            collected[BIT] && !by_front, in_list[BIT], moving[BIT] && to_list,
            decoder.u_scheduler.in_for_list[BIT],
            collected[BIT] && by_front, in_front[BIT], moving[BIT] && !to_list,
            decoder.u_scheduler.in_for_front[BIT]
        };
        reg [9:0] earlier = 0;
        always @(posedge clk) earlier <= place;
        always @* assert (place >= earlier || earlier[9] && !place && shows_end);
    end

    served for_front (
        clk, decoder.u_scheduler.in_for_front, decoder.u_scheduler.for_front_oldest,
        front_s_axis_llr_tready
    );
    served for_list (
        clk, decoder.u_scheduler.in_for_list, decoder.u_scheduler.for_list_oldest,
        list_s_axis_llr_tready
    );
    served finished (
        clk, decoder.u_result_buffer.in_finished, decoder.u_result_buffer.finished_oldest, !sending
    );
    brief #(5) feeder (clk, |moving);
    brief #(2) front_beat (clk, front_m_axis_bits_tvalid && !front_m_axis_bits_tready);
    brief #(2) list_beat (clk, list_m_axis_bits_tvalid && !list_m_axis_bits_tready);
    brief #(5) output_beat (clk, sending && !m_axis_bits_tvalid);
    // If every frame leaves, a stalled input comes to an empty decoder.
    brief #(8) input_beat (clk, !s_axis_llr_tready && !are_used);
`endif
endmodule
