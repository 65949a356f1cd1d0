"""Small codes and noisy frames for the codec's tests."""

import inspect
import warnings

import numpy as np
from hypothesis import strategies as st

from gr_sparc import Circulant, Code, Crc, Dft, simd

SHIFTED = [
    Circulant(sections_per_transform=5),
    Circulant(sections_per_transform=19, rows_per_shift=2),
]
FAMILIES = ["hadamard", "dft", "circulant", *SHIFTED, "gaussian", Dft(1), Dft("all")]

crcs = st.builds(
    Crc,
    koopman=st.sampled_from([0x1, 0x9, 0x97, 0xD175, 0x82608EDB]),
    group=st.integers(3, 40),
    arrangement=st.sampled_from(["bit-plane", "section"]),
    layout=st.sampled_from(["interleaved", "consecutive"]),
)


def any_code(*arguments, **keywords):
    """Even one whose shifts cannot be decoded, as release 2 may have stored it."""
    return Code._untried(inspect.signature(Code).bind(*arguments, **keywords).arguments)


def changed(code, **changes):
    return any_code(**code._arguments() | changes)


def is_warned_of(code):
    """Whether a user who makes this code is told that it loses frames without noise."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        try:
            Code(**code._arguments())
        except (ValueError, UserWarning) as fault:
            assert "too alike" in str(fault)
            return True
    return False


@st.composite
def small_codes(draw, with_crc=False):
    code = any_code(
        sections=draw(st.integers(16, 40)),
        section_size=draw(st.sampled_from([4, 8, 16, 32, 64])),
        rate=draw(st.floats(0.3, 0.9)),
        matrix=draw(st.sampled_from(FAMILIES)),
        crc=draw(crcs if with_crc else st.none() | crcs),
        coupling=draw(st.sampled_from([None, None, (2, 3), (3, 7)])),
        psk=draw(st.sampled_from([1, 2, 4])),
        seed=draw(st.integers(0, 2**64 - 1)),
    )
    slope = draw(st.sampled_from([1.0, 0.5]))
    return changed(code, power=np.linspace(1, slope, code.total_sections))


def on_every_target():
    for target in simd.targets():
        with simd.using(target):
            yield target


def noise(shape, variance, seed):
    real, imaginary = np.random.default_rng([seed, 1]).normal(size=(2, *shape))
    return ((real + 1j * imaginary) * np.sqrt(variance / 2)).astype(np.complex64)


def transmit(code, ebn0_db, frames, seed=0):
    bits = np.random.default_rng(seed).integers(0, 2, (frames, code.message_bits), np.uint8)
    codewords = code.encode(bits)
    return bits, codewords + noise(codewords.shape, code.noise_variance(ebn0_db), seed)
