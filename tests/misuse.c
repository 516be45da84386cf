/* Every misuse that the library can see gives -1 and a message, and the program goes on. */

#include <assert.h>
#include <math.h>
#include <string.h>

#include "polargen.h"

#define REFUSED(call, phrase) assert((call) == -1 && strstr(polargen_error(), phrase))

static void set(polargen_model* model, const char* port, uint32_t value) {
    assert(polargen_set_input(model, port, &value) == 0);
}

int main(void) {
    assert(!polargen_open(NULL) && !polargen_open("\xff") && !polargen_open("{\"code\": 1}"));
    assert(!polargen_open("tinny") && strstr(polargen_error(), "\"tiny\""));
    polargen_close(NULL);
    REFUSED(polargen_clock(NULL), "null");

    polargen_model* model = polargen_open(
        "{\"code\": {\"n\": 32, \"payload_bits\": 4}, \"code_store\": {}, \"list_size\": 1}");
    uint8_t bits[32] = {2};
    int16_t llrs[32] = {0};
    double lost = NAN;
    uint64_t value;
    REFUSED(polargen_payload_bits(model, 1), "no code 1");
    REFUSED(polargen_encode(model, 0, 0, bits, 4, bits, 32), "not a bit");
    REFUSED(polargen_encode(model, 0, 65536, bits, 4, bits, 32), "RNTI");
    REFUSED(polargen_decode(model, 0, 0, llrs, 31, bits, 4, NULL, NULL), "32 LLRs, not 31");
    REFUSED(polargen_decode(model, 0, 0, llrs, 32, NULL, 4, NULL, NULL), "null");
    int results[POLARGEN_RESULT_FIELDS];
    assert(!polargen_decode_batch(model, 0, -1, POLARGEN_STEPS, llrs, 32, bits, 4, results, 7, 0));
    assert(results[0] == 1 && results[1] == 1);
    REFUSED(polargen_decode_batch(model, 0, -1, 0, llrs, 32, bits, 3, results, 7, 0), "[32, 4, 7]");
    REFUSED(polargen_decode_batch(model, 0, -1, 9, llrs, 32, bits, 4, results, 7, 0), "type");
    REFUSED(polargen_decode_batch(model, 0, -1, 0, llrs, 32, NULL, 4, results, 7, 0), "null");
    assert(!polargen_simulate(model, 0, "{\"ebno\": [1]}", NULL) && !polargen_rtl(NULL, NULL));
    REFUSED(polargen_quantize(model, &lost, llrs, 1), "NaN");
    REFUSED(polargen_set_settings(model, 2, 9999, 1), "bias");
    REFUSED(polargen_get_output(model, "rst", &value), "attempt_done");
    REFUSED(polargen_detection(model, NULL, NULL, NULL, NULL), "blind");
    REFUSED(polargen_set_other_rntis(model, NULL, SIZE_MAX), "blind.rntis");
    REFUSED(polargen_add_code(model, "{\"n\": 64, \"payload_bits\": 4}"), "max_n");

    const char* keys = "{\"n\": 32, \"payload_bits\": 5}";
    uint32_t words[2];
    assert(polargen_compile(model, keys, 0, NULL, NULL, 0) > 2);
    assert(polargen_payload_bits(model, polargen_add_code(model, keys)) == 5);
    REFUSED(polargen_compile(model, keys, 0, words, words, 2), "room for 2");
    REFUSED(polargen_compile(model, keys, 0, NULL, NULL, 9999), "null");
    REFUSED(polargen_compile(model, keys, -1, NULL, NULL, 0), "no slot");
    REFUSED(polargen_compile(model, NULL, 0, NULL, NULL, 0), "null");

    /* A slot that is declared loaded without its words cannot be used. */
    set(model, "s_axil_awaddr", 0x2C);
    set(model, "s_axil_wstrb", 15);
    set(model, "s_axil_awvalid", 1);
    set(model, "s_axil_wvalid", 1);
    for (int cycle = 0; cycle < 4; cycle++) assert(polargen_clock(model) == 0);
    set(model, "s_axis_llr_tuser", 1);
    set(model, "s_axis_llr_tvalid", 1);
    int status = 0;
    for (int cycle = 0; cycle < 10000 && status == 0; cycle++) {
        set(model, "s_axis_llr_tlast", cycle % 5 < 2);
        status = polargen_clock(model);
    }
    REFUSED(status, "polargen compile");
    assert(polargen_clock(model) == 0);
    polargen_close(model);
    return 0;
}
