"""How complex samples are stored: interleaved I and Q of some width, sign and byte order."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

_SIGMF_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb]e))?")


@dataclass(frozen=True)
class SampleType:
    """Integers span -1 to 1 over their whole range; unsigned ones have zero in the middle."""

    kind: str  # NumPy's letter: f, i or u
    bits: int  # of I alone
    big_endian: bool = False

    @classmethod
    def from_sigmf(cls, datatype: object) -> "SampleType":
        match = _SIGMF_DATATYPE.fullmatch(str(datatype).strip().lower())
        if not match:
            raise ValueError(
                f"core:datatype {datatype!r} is no SigMF sample type, "
                "such as cf32_le, ci16_le, ci8 or cu8"
            )
        domain, number, order = match.groups()
        if domain == "r":
            raise ValueError(
                f"core:datatype {datatype!r} is real-valued, and the receiver needs complex "
                "(I/Q) samples; convert the recording to complex baseband first"
            )
        bits = int(number[1:])
        if bits > 8 and not order:
            logging.getLogger(__name__).warning(
                "core:datatype %r has no byte order; taking it for little-endian", datatype
            )
        return cls(number[0], bits, bits > 8 and order == "be")

    @property
    def sigmf_name(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"c{self.kind}{self.bits}{order}"

    @property
    def size(self) -> int:
        """Bytes in one complex sample."""
        return self.bits // 4

    def decode(self, data: bytes) -> Samples:
        """The whole samples in `data`; a sample that is cut off at the end is left out."""
        count = len(data) // self.size * 2
        if self.bits == 24:  # only WAV has this width, and NumPy does not
            widened = np.zeros((count, 4), np.uint8)
            widened[:, 1:] = np.frombuffer(data, np.uint8, 3 * count).reshape(count, 3)
            return SampleType("i", 32).decode(widened.tobytes())
        values = np.frombuffer(data, self._dtype, count)
        if self.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                return values.astype(np.float32, copy=False).view(np.complex64)
        if self.kind == "u":  # centred while still exact: float32 cannot hold 32 bits
            values = (values ^ values.dtype.type(self._full_scale)).view(f"i{self.bits // 8}")
        return (values.astype(np.float32) / np.float32(self._full_scale)).view(np.complex64)

    def encode(self, samples: Samples) -> bytes:
        """Integers are rounded, and saturate rather than wrap round."""
        values: NDArray[np.floating] = samples.view(np.float32)
        if self.kind != "f":
            scale = self._full_scale
            values = np.rint(values * np.float32(scale)).astype(np.float64).clip(-scale, scale - 1)
            if self.kind == "u":
                values += scale
        return values.astype(self._dtype, copy=False).tobytes()

    @property
    def _dtype(self) -> np.dtype:
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}")

    @property
    def _full_scale(self) -> int:
        return 1 << (self.bits - 1)


@dataclass(frozen=True)
class AudioType(SampleType):
    """One real value for each channel. Decoded, they are real parts, still interleaved."""

    channels: int = 1

    @property
    def size(self) -> int:
        return self.bits // 8 * self.channels

    def decode(self, data: bytes) -> Samples:
        count, pairs = len(data) // self.size, SampleType(self.kind, self.bits)
        values = pairs.decode(data + bytes(pairs.size)).view(np.float32)[: count * self.channels]
        with np.errstate(invalid="ignore"):
            return values.astype(np.complex64)

    def encode(self, samples: Samples) -> bytes:
        return super().encode(np.ascontiguousarray(samples.real))


@dataclass(frozen=True)
class Reading:
    """A way to take bytes for samples."""

    sample_type: SampleType
    skip: int = 0  # bytes before the first sample
    q_delay: int = 0  # samples by which each Q comes after its I

    def aligned(self) -> "Reading":
        """The same pairs of I and Q, from the first that there is."""
        return replace(self, skip=self.skip % self.sample_type.size)

    def blocks(self, pieces: Iterable[bytes]) -> Iterator[Samples]:
        """Every whole sample in order."""
        size, apart = self.sample_type.size, abs(self.q_delay)
        data, skip = b"", self.skip
        for piece in pieces:
            data, skip = data + piece[skip:], max(skip - len(piece), 0)
            if (count := len(data) // size - apart) > 0:
                samples, data = self.sample_type.decode(data), data[count * size :]
                yield self._paired(samples, count) if apart else samples

    def _paired(self, samples: Samples, count: int) -> Samples:
        paired = np.empty(count, np.complex64)
        paired.real = samples.real[max(-self.q_delay, 0) :][:count]
        paired.imag = samples.imag[max(self.q_delay, 0) :][:count]
        return paired


RAW_TYPES = {
    "cf32": SampleType("f", 32),
    "cs16": SampleType("i", 16),
    "cs8": SampleType("i", 8),
    "cu8": SampleType("u", 8),
    "cu16": SampleType("u", 16),
    "cs32": SampleType("i", 32),
    "cf64": SampleType("f", 64),
}
