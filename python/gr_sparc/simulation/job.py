"""One point of a sweep while it runs: which frames to hand out next, and when to stop."""

import itertools
import math
from dataclasses import dataclass, field

from gr_sparc.codec.code import Code
from gr_sparc.simulation.frames import Settings
from gr_sparc.simulation.point import Outcome, Point

_BATCH_SECONDS = 0.5
_LARGEST_BATCH = 2000


@dataclass(eq=False)
class Job:
    """Batch sizes follow the measured speed. That is safe: the counts do not depend on them."""

    label: str
    code: Code
    settings: Settings
    point: Point
    max_frames: int
    max_errors: int | None
    running: set[int] = field(default_factory=set)

    @property
    def done(self) -> bool:
        point = self.point
        enough_errors = self.max_errors is not None and point.frame_errors >= self.max_errors
        return enough_errors or point.frames >= self.max_frames

    @property
    def progress(self) -> float:
        """From 0 to 1, by whichever of the two stops is nearer."""
        by_errors = self.point.frame_errors / (self.max_errors or math.inf)
        return min(max(self.point.frames / self.max_frames, by_errors), 1.0)

    def next_batch(self) -> list[int]:
        """Frames that nobody has yet; none if those under way should be enough."""
        if self.done:
            return []
        point = self.point
        # Doubling keeps the first batches small, while speed and error rate are still unknown.
        size = min(point.frames + 1, _LARGEST_BATCH)
        if point.seconds:
            size = min(size, math.ceil(_BATCH_SECONDS * point.frames / point.seconds))
        free = (
            index
            for index in range(point.frames, self._expected_frames())
            if index not in self.running and index not in point._waiting
        )
        batch = list(itertools.islice(free, size))
        self.running.update(batch)
        return batch

    def record(self, outcomes: dict[int, Outcome]) -> None:
        """Count frames in order, up to the very one that meets the stop."""
        point = self.point
        self.running.difference_update(outcomes)
        point._waiting.update(outcomes)
        while not self.done and point.frames in point._waiting:
            point._count(point._waiting.pop(point.frames))
        if self.done:
            point._waiting.clear()

    def _expected_frames(self) -> int:
        if self.max_errors is None:
            return self.max_frames
        point = self.point
        frames_per_error = (point.frames + 1) / (point.frame_errors + 1)
        to_come = math.ceil((self.max_errors - point.frame_errors) * frames_per_error)
        return min(point.frames + to_come, self.max_frames)
