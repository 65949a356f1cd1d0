"""What a decode returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Trace:
    """One frame's decode, with an entry for the end of each iteration.

    Attributes:
        noise_variance: The power of the residual: the noise, and what is left undecoded.
        expected_section_errors: How many sections the decoder believes it has wrong.
        unsatisfied_checks: How many of the outer code's checks the likeliest symbols break. A CRC
            has one for each check section, or on orthogonal layers one in all.
    """

    noise_variance: NDArray[np.float64]
    expected_section_errors: NDArray[np.float64]
    unsatisfied_checks: NDArray[np.int64]

    @classmethod
    def _of(cls, rows: list[tuple[float, float, int]]) -> "Trace":
        noise, errors, checks = np.reshape(rows, (-1, 3)).T
        return cls(noise, errors, checks.astype(np.int64))


@dataclass(frozen=True)
class DecodeResult:
    """For one frame, scalars and rows; for a batch, arrays with one entry a frame.

    Attributes:
        bits: The message as 0s and 1s. A frame that is not ok holds the decoder's best guess.
        ok: Whether the decoder accepts the frame; see docs/internals/decoding.md.
        iterations: AMP iterations used.
        noise_variance: The noise power per complex sample, estimated from the residual. If the
            frame failed, it includes what was left undecoded. NaN for a frame that is not finite.
        llr: With `soft`, log P(0) / P(1) of each message bit, priors included.
        codeword: With `soft`, the mean of the sent samples, given all that was received.
        trace: With `trace`, a `Trace`; for a batch, a list of them.
    """

    bits: NDArray[np.uint8]
    ok: Any
    iterations: Any
    noise_variance: Any
    llr: Any = None
    codeword: Any = None
    trace: Any = None
