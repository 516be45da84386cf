"""Sends random payloads through a Gaussian channel and the bit-exact decoder."""

import numpy as np
import polargen

EBN0_DB = 2.0
FRAMES = 2000

model = polargen.Model("paper-256")
rng = np.random.default_rng(1)
payloads = rng.integers(0, 2, (FRAMES, model.payload_bits()))
symbols = 1.0 - 2.0 * model.encode(payloads)

rate = model.payload_bits() / model.transmitted_bits()
variance = 1 / (2 * rate * 10 ** (EBN0_DB / 10))
decoded = model.decode(2 * rng.normal(symbols, np.sqrt(variance)) / variance)

wrong = (decoded.payload != payloads).any(axis=1)
rescued = decoded.crc_ok & (decoded.attempts > 1)
print(f"BLER {wrong.mean():.4f} at {EBN0_DB} dB; a retry rescued {rescued.sum()} frames")
