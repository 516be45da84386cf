// Maps an 8-way multiplexer to four LUT4s and the multiplexers that an ECP5 slice has for free.
module \$_MUX8_ (input A, B, C, D, E, F, G, H, S, T, U, output Y);
    wire [7:0] inputs = {H, G, F, E, D, C, B, A};
    wire [3:0] pairs;
    wire [1:0] halves;
    genvar i;
    for (i = 0; i < 4; i = i + 1)
        LUT4 #(.INIT(16'hf0cc)) pair (.A(1'b0), .B(inputs[2*i]), .C(inputs[2*i+1]), .D(S), .Z(pairs[i]));
    for (i = 0; i < 2; i = i + 1)
        PFUMX half (.BLUT(pairs[2*i]), .ALUT(pairs[2*i+1]), .C0(T), .Z(halves[i]));
    L6MUX21 whole (.D0(halves[0]), .D1(halves[1]), .SD(U), .Z(Y));
endmodule
