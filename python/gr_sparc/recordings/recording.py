"""A recording that is open for reading, whatever its format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gr_sparc.codec.code import Code
from gr_sparc.recordings.samples import Reading, Samples, SampleType

BLOCK_SAMPLES = 1 << 16  # enough to hide Python's cost for each call, and it still fits a cache
_MOST_SAMPLES = 4 * BLOCK_SAMPLES  # in a piece; narrow ones grow severalfold when decoded
POLL_SECONDS = 0.1  # how soon a command notices Ctrl-C

Write = Callable[[Samples], object]  # appends to a recording


class NoSamples(ValueError):
    """A recording or a pipe has ended before its first sample."""


@dataclass(frozen=True)
class Description:
    """What a recording says about its signal; None where it is silent. Rates are per second."""

    sample_rate: float | None = None
    centres: tuple[float, ...] = ()  # each frequency that the recorder was tuned to
    code: Code | None = None
    symbol_rate: float | None = None
    sps: int | None = None
    offset: float | None = None  # of the signal from the centre
    possible_rates: tuple[float, ...] = ()  # in place of sample_rate, if a name is ambiguous
    real: bool = False  # audio


@dataclass(frozen=True)
class Recording:
    name: str
    data: Iterator[bytes]  # of its samples alone, in pieces of any length
    sample_type: SampleType
    description: Description = Description()
    inferred: Sequence[str] = ()  # lines for the user, on what was not stated outright
    stop: Callable[[], None] = lambda: None  # from another thread: ends the wait for a pipe

    def pieces(self, watch: Callable[[bytes], None] = lambda piece: None) -> Iterator[bytes]:
        """It can be gone through once. `watch` is shown each piece."""
        size, most = 0, _MOST_SAMPLES * self.sample_type.size
        for piece in (each[k : k + most] for each in self.data for k in range(0, len(each), most)):
            size += len(piece)
            watch(piece)
            yield piece
        if size < self.sample_type.size:
            raise NoSamples(f"{self.name} is empty: it holds no samples")

    def blocks(self) -> Iterator[Samples]:
        return Reading(self.sample_type).blocks(self.pieces())
