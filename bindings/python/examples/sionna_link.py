"""polargen's bit-exact decoder in a Sionna link: 5G uplink control, in 16-QAM over Rayleigh fading.

Sionna encodes, modulates, fades and demaps. Its own list decoder runs on the same LLRs.
"""

import numpy as np
import polargen
import tensorflow as tf
from sionna.phy import config
from sionna.phy.channel import AWGN
from sionna.phy.fec.polar import Polar5GDecoder, Polar5GEncoder
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import complex_normal, ebnodb2no

PAYLOAD_BITS = 64
TRANSMITTED_BITS = 216
SYMBOL_BITS = 4
EBN0_DB = 5.0
FRAMES = 2000


def received_llrs(bits: tf.Tensor) -> tf.Tensor:
    """What a receiver that knows the fading makes of `bits`. In Sionna, positive means 1."""
    noise = ebnodb2no(EBN0_DB, SYMBOL_BITS, PAYLOAD_BITS / TRANSMITTED_BITS)
    symbols = Mapper("qam", SYMBOL_BITS)(bits)
    fading = complex_normal(symbols.shape)
    equalised = AWGN()(fading * symbols, noise) / fading
    return Demapper("maxlog", "qam", SYMBOL_BITS)(equalised, noise / tf.abs(fading) ** 2)


def main() -> None:
    config.seed = 1
    encoder = Polar5GEncoder(PAYLOAD_BITS, TRANSMITTED_BITS)
    payloads = BinarySource()([FRAMES, PAYLOAD_BITS])
    llrs = received_llrs(encoder(payloads))

    code = {"nr": "uci", "payload_bits": PAYLOAD_BITS, "e": TRANSMITTED_BITS}
    model = polargen.Model({"code": code, "list_size": 8, "retry": {"attempts": 5}})
    decoded = {
        "polargen": model.decode(-llrs.numpy()).payload,
        "Sionna": Polar5GDecoder(encoder, "SCL", list_size=8)(llrs).numpy(),
    }
    for name, bits in decoded.items():
        print(f"{name}: BLER {np.any(bits != payloads.numpy(), axis=-1).mean():.4f}")


if __name__ == "__main__":
    main()
