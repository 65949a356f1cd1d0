"""The counts of one code and decoder at one Eb/N0."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gr_sparc.simulation import intervals
from gr_sparc.simulation.intervals import Estimate


class Outcome(NamedTuple):
    """What became of one frame."""

    bit_errors: int
    section_errors: int
    ok: int
    iterations: int
    microseconds: int


@dataclass
class Point:
    """Counts over frames 0 to ``frames`` - 1, and the rates that follow from them.

    Only message bits and message sections count. ``wrongly_accepted`` frames have errors and yet
    came back ok. ``seconds`` is the CPU time spent in the decoder.
    """

    ebn0_db: float
    message_bits: int
    sections: int
    frames: int = 0
    frame_errors: int = 0
    wrongly_accepted: int = 0
    bit_errors: int = 0
    bit_error_squares: int = 0
    section_errors: int = 0
    section_error_squares: int = 0
    iteration_total: int = 0
    iteration_squares: int = 0
    seconds: float = field(default=0.0, compare=False)
    # Finished frames wait here for earlier ones. Counting in order is what makes the result
    # independent of the workers, and keeps quick frames from being over-represented at a stop.
    _waiting: dict[int, Outcome] = field(default_factory=dict, compare=False, repr=False)
    # Of the first frames on a user's channel, by their index.
    _checksums: dict[int, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def fer(self) -> Estimate:
        """The share of frames with a wrong message bit, whatever the decoder said of them."""
        return intervals.proportion(self.frame_errors, self.frames)

    @property
    def wrong_accept_rate(self) -> Estimate:
        return intervals.proportion(self.wrongly_accepted, self.frames)

    @property
    def ber(self) -> Estimate:
        return intervals.clustered_rate(
            self.bit_errors, self.bit_error_squares, self.frames, self.message_bits
        )

    @property
    def section_error_rate(self) -> Estimate:
        return intervals.clustered_rate(
            self.section_errors, self.section_error_squares, self.frames, self.sections
        )

    @property
    def iterations(self) -> Estimate:
        """Mean AMP iterations a frame."""
        return intervals.mean(self.iteration_total, self.iteration_squares, self.frames)

    def _count(self, outcome: Outcome) -> None:
        self.frames += 1
        self.frame_errors += outcome.bit_errors > 0
        self.wrongly_accepted += outcome.bit_errors > 0 and outcome.ok
        self.bit_errors += outcome.bit_errors
        self.bit_error_squares += outcome.bit_errors**2
        self.section_errors += outcome.section_errors
        self.section_error_squares += outcome.section_errors**2
        self.iteration_total += outcome.iterations
        self.iteration_squares += outcome.iterations**2
        self.seconds = round(self.seconds + outcome.microseconds / 1e6, 6)
