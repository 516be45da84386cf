"""Checks `polargen encode` against an independent 5G encoder: nr_peers.py py3gpp|sionna."""

import json
import os
import subprocess
import sys

import numpy as np

RNG = np.random.default_rng(1)


def encode(code, payloads):
    """Runs `polargen encode`, and returns the transmitted bits and the resolved code."""
    with open("code.json", "w") as file:
        json.dump({"code": code, "design_ebn0_db": 1}, file)
    np.save("payloads.npy", payloads)
    command = [os.environ["POLARGEN"], "encode", "code.json", "payloads.npy", "--json"]
    result = json.loads(subprocess.check_output(command))
    bits = [[int(bit) for bit in frame["bits"]] for frame in result["frames"]]
    return np.array(bits), result["config"]["code"]


def against_py3gpp():
    """Compares with py3gpp, which masks the downlink's CRC but rate-matches only by repetition."""
    import py3gpp

    cases = [("bch", 32, 864)] + [("dci", a, e) for a in (12, 41, 140) for e in (512, 864, 1728)]
    for channel, a, e in cases + [("dci", 12, 64), ("dci", 39, 140), ("dci", 60, 256)]:
        payload, code = RNG.integers(0, 2, a), {"nr": channel, "payload_bits": a, "e": e}
        ones = 24 if channel == "dci" else 0
        if ones:
            code["rnti"] = int(RNG.integers(1, 1 << 16))
        ours, resolved = encode(code, payload)
        message = np.concatenate([np.ones(ones, int), payload])
        message = np.ravel(py3gpp.nrCRCEncode(message, "24C", code.get("rnti", 0)))[ones:]
        stages = resolved["n"].bit_length() - 1
        codeword = py3gpp.nrPolarEncode(message, e, nmax=stages, iil=True)
        np.testing.assert_array_equal(ours[0], py3gpp.nrRateMatchPolar(codeword, a + 24, e))


def barred_by_puncturing(peer, n, e):
    """The positions that TS 38.212, 5.4.1.1, freezes, by the peer's own sub-block interleaver."""
    weakened = 3 * n / 4 - e / 2 if e >= 3 * n / 4 else 9 * n / 16 - e / 4
    return {*peer.subblock_interleaving(np.arange(n))[: n - e], *range(int(np.ceil(weakened)))}


def against_sionna():
    """Compares with Sionna's encoder.

    Sionna has neither parity-check bits, nor segments, nor the downlink's leading ones and RNTI.
    Its puncturing interleaves over a shorter length than the standard does. Where that gives it
    another information set, ours must be the standard's.
    """
    from sionna.phy.fec.polar import Polar5GEncoder
    from sionna.phy.fec.polar.utils import generate_5g_ranking

    lengths = [45, 64, 72, 73, 100, 108, 144, 145, 191, 192, 216, 288, 300, 432, 512]
    uplink = [20, 21, 33, 53, 64, 115, 200, 359, 500, 1012]
    cases = [("uci", a, e) for a in uplink for e in lengths + [576, 577, 767, 864, 1024, 1087]]
    cases += [("dci", a, e) for a in (12, 27, 40, 57, 100, 140) for e in lengths + [540]]
    equal = other_set = 0
    for channel, a, e in cases:
        k = a + (11 if channel == "uci" else 24)
        if k > e:
            continue
        peer = Polar5GEncoder(a, e, channel_type="uplink" if channel == "uci" else "downlink")
        payloads = RNG.integers(0, 2, (4, a))
        ours, code = encode({"nr": channel, "payload_bits": a, "e": e}, [[0] * a, *payloads])
        n = code["n"]
        assert n == peer.n_polar, (channel, a, e)
        if code["information_set"] == list(peer.info_pos):
            # The leading ones add a constant.
            np.testing.assert_array_equal(ours[1:] ^ ours[0], peer(payloads.astype("float32")))
            equal += 1
        else:
            assert e < n and 16 * k <= 7 * e, (channel, a, e)
            barred = barred_by_puncturing(peer, n, e)
            ranked = [at for at in generate_5g_ranking(0, n, sort=False)[0] if at not in barred]
            assert code["information_set"] == sorted(ranked[-k:]), (channel, a, e)
            other_set += 1
    print(f"{equal} codes agree, and for {other_set} punctured ones Sionna has another set")
    assert equal > 10 * other_set


{"py3gpp": against_py3gpp, "sionna": against_sionna}[sys.argv[1]]()
