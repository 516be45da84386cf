/* Encodes a payload, and decodes it once as a frame and once cycle by cycle.
 *
 *   cargo build --release -p polargen-capi
 *   cc bindings/c/examples/decode.c -Ibindings/c/include \
 *      target/release/libpolargen.a -lm -o decode && ./decode
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "polargen.h"

/* The sizes of the preset "tiny". */
enum { PAYLOAD_BITS = 21, N = 64, LLRS_PER_BEAT = 4 };

static void require(int status) {
    if (status < 0) {
        fprintf(stderr, "polargen: %s\n", polargen_error());
        exit(2);
    }
}

static void set(polargen_model* model, const char* port, uint32_t value) {
    require(polargen_set_input(model, port, &value));
}

static uint64_t get(polargen_model* model, const char* port) {
    uint64_t value;
    require(polargen_get_output(model, port, &value));
    return value;
}

/* Returns the cycles from the first input beat to the last output beat. */
static int stream(polargen_model* model, const int16_t* llrs, uint8_t* payload) {
    int sent = 0, received = 0, cycles = 0;
    set(model, "m_axis_bits_tready", 1);
    for (; received < PAYLOAD_BITS; cycles += sent > 0) {
        uint32_t beat = 0;
        for (int lane = 0; lane < LLRS_PER_BEAT && sent < N; lane++)
            beat |= (uint32_t)(uint8_t)llrs[sent + lane] << 8 * lane;
        set(model, "s_axis_llr_tdata", beat);
        set(model, "s_axis_llr_tvalid", sent < N);
        set(model, "s_axis_llr_tlast", sent + LLRS_PER_BEAT == N);
        if (sent < N && get(model, "s_axis_llr_tready")) sent += LLRS_PER_BEAT;
        if (get(model, "m_axis_bits_tvalid"))
            for (int bit = 0; bit < 8 && received < PAYLOAD_BITS; bit++)
                payload[received++] = get(model, "m_axis_bits_tdata") >> bit & 1;
        require(polargen_clock(model));
    }
    return cycles;
}

int main(void) {
    polargen_model* model = polargen_open("tiny");
    require(model ? 0 : -1);

    uint8_t payload[PAYLOAD_BITS], bits[N], by_frame[PAYLOAD_BITS], by_cycle[PAYLOAD_BITS];
    double received[N];
    int16_t llrs[N];
    for (int i = 0; i < PAYLOAD_BITS; i++) payload[i] = i % 3 == 0;
    require(polargen_encode(model, 0, POLARGEN_OWN_RNTI, payload, PAYLOAD_BITS, bits, N));
    for (int i = 0; i < N; i++) received[i] = (bits[i] ? -3.0 : 3.0) * (i % 23 == 5 ? -0.5 : 1.0);
    require(polargen_quantize(model, received, llrs, N));

    int crc_ok, attempts;
    require(polargen_decode(model, 0, POLARGEN_OWN_RNTI, llrs, N, by_frame, PAYLOAD_BITS, &crc_ok,
                            &attempts));
    int cycles = stream(model, llrs, by_cycle);
    printf("crc_ok %d, attempts %d, cycles %d\n", crc_ok, attempts, cycles);
    polargen_close(model);
    return memcmp(payload, by_frame, PAYLOAD_BITS) || memcmp(payload, by_cycle, PAYLOAD_BITS);
}
