"""The bit-exact model of polargen's decoder, on NumPy arrays.

A frame lies along an array's last axis, and any axes before it count frames. Bad input raises
ValueError.
"""

import ctypes
import json
import operator
import os
import threading
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _library

__all__ = ["Decoded", "Model"]


@dataclass(frozen=True)
class Decoded:
    """The outcome of each frame."""

    payload: NDArray[np.uint8]
    crc_ok: NDArray[np.bool_]
    attempts: NDArray[np.int32]
    #: Whether a core of the front decoded it.
    by_front: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((), np.bool_))


def _frames(values: ArrayLike, length: int, what: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.shape[-1:] != (length,):
        raise ValueError(f"the shape is {array.shape}, but a frame has {length} {what}")
    return array


def _rnti(rnti: int | None) -> int:
    if rnti is not None and not 0 <= rnti <= 0xFFFF:
        raise ValueError(f"{rnti} is no RNTI; choose from 0 to 65535")
    return -1 if rnti is None else operator.index(rnti)


class Model:
    """A decoder. `code` is the number of a built-in code, and `rnti` overrides its own."""

    def __init__(self, configuration: str | os.PathLike[str] | Mapping[str, Any]) -> None:
        """Takes a preset's name, a JSON file, a JSON text, or the same as a dictionary."""
        if isinstance(configuration, Mapping):
            configuration = json.dumps(dict(configuration))
        self._handle: int = _library.library.polargen_open(os.fsencode(configuration))
        if not self._handle:
            raise _library.failure()
        weakref.finalize(self, _library.library.polargen_close, self._handle)
        self._lock = threading.RLock()
        #: The fully resolved configuration.
        self.config: dict[str, Any] = json.loads(
            _library.library.polargen_configuration(self._handle)
        )

    def _call(self, name: str, *arguments: object) -> int:
        with self._lock:
            return _library.call(name, self._handle, *arguments)

    def code_count(self) -> int:
        """The number of built-in codes."""
        return self._call("code_count")

    def payload_bits(self, code: int = 0) -> int:
        """The bits that a frame carries, without its CRC."""
        return self._call("payload_bits", operator.index(code))

    def transmitted_bits(self, code: int = 0) -> int:
        """The bits that are sent for a frame, and so its LLRs."""
        return self._call("transmitted_bits", operator.index(code))

    def encode(
        self, payload: ArrayLike, *, code: int = 0, rnti: int | None = None
    ) -> NDArray[np.uint8]:
        """The transmitted bits of each payload."""
        given = _frames(payload, self.payload_bits(code), "payload bits")
        if not np.isin(given, (0, 1)).all():
            raise ValueError("a payload may hold only 0 and 1")
        payloads = np.ascontiguousarray(given, np.uint8)
        sent = np.empty((*payloads.shape[:-1], self.transmitted_bits(code)), np.uint8)
        for frame in np.ndindex(payloads.shape[:-1]):
            bits, out = payloads[frame], sent[frame]
            arrays = bits.ctypes.data, bits.size, out.ctypes.data, out.size
            self._call("encode", int(code), _rnti(rnti), *arrays)
        return sent

    def quantize(self, llrs: ArrayLike) -> NDArray[np.int16]:
        """Real LLRs, of which positive means 0, as the steps that go on the input port."""
        if np.iscomplexobj(llrs):
            raise ValueError("LLRs must be real")
        reals = np.array(llrs, np.float64, order="C")
        steps = np.empty(reals.shape, np.int16)
        self._call("quantize", reals.ctypes.data, steps.ctypes.data, reals.size)
        return steps

    def set_settings(self, attempt_limit: int, bias: int, noise_amplitude: int) -> None:
        """The run-time settings of the frames that `decode` gets from now on."""
        self._call("set_settings", *map(operator.index, (attempt_limit, bias, noise_amplitude)))

    def decode(self, llrs: ArrayLike, *, code: int = 0, rnti: int | None = None) -> Decoded:
        """Decodes frames of real LLRs, whatever their type; it quantises them first."""
        steps = self.quantize(_frames(llrs, self.transmitted_bits(code), "LLRs"))
        shape = steps.shape[:-1]
        payload = np.empty((*shape, self.payload_bits(code)), np.uint8)
        decoded = Decoded(
            payload, np.empty(shape, np.bool_), np.empty(shape, np.int32), np.empty(shape, np.bool_)
        )
        crc_ok, attempts = ctypes.c_int(), ctypes.c_int()
        results = ctypes.byref(crc_ok), ctypes.byref(attempts)
        for frame in np.ndindex(shape):
            given, out = steps[frame], payload[frame]
            arrays = given.ctypes.data, given.size, out.ctypes.data, out.size
            with self._lock:
                self._call("decode", int(code), _rnti(rnti), *arrays, *results)
                decoded.by_front[frame] = self._call("decoded_by_front")
            decoded.crc_ok[frame], decoded.attempts[frame] = crc_ok.value, attempts.value
        return decoded

    def output(self, port: str) -> int:
        """An output port's value in the current clock cycle."""
        value = ctypes.c_uint64()
        self._call("get_output", port.encode(), ctypes.byref(value))
        return value.value

    def clock(self, **inputs: int) -> None:
        """Sets input ports, which keep their values, and then ends the cycle with a rising edge."""
        for port, value in inputs.items():
            width, number = self._call("port_bits", port.encode()), operator.index(value)
            if not 0 <= number < 1 << width:
                raise ValueError(f"{number} does not fit in the {width} bits of {port}")
            words = np.array([number >> low & 0xFFFFFFFF for low in range(0, width, 32)], np.uint32)
            self._call("set_input", port.encode(), words.ctypes.data)
        self._call("clock")
