"""What `gr-sparc rx` listens for: a file, or a test pattern."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol

from gr_sparc.cli.terminal import Terminal
from gr_sparc.radio.events import Event
from gr_sparc.recordings.pipes import ReaderGone, is_pipe, pipe_writer
from gr_sparc.transfer.incoming_file import IncomingFile
from gr_sparc.transfer.packets import Packet
from gr_sparc.transfer.pattern import PatternMeter

_RANGES_SHOWN = 20  # about four lines
_SAVE_SECONDS = 1.0  # of reception, which is all that is lost if a driver crashes the process


class Goal(Protocol):
    @property
    def reached(self) -> bool:
        """Whether listening can stop."""

    def add(self, event: Event) -> None:
        """Raises ForeignPacket for a packet that is of no use here."""

    def save(self) -> None:
        """Called often, to keep what has come so far."""

    def progress(self) -> str: ...

    def conclude(self, terminal: Terminal) -> bool:
        """Save and report the outcome; True if it is a success."""


class FileGoal:
    def __init__(self, output: Path, overwrite: bool, name: str) -> None:
        self._file = IncomingFile(output, overwrite)
        self._name = name
        self._saved_at, self._saved_bytes = time.monotonic(), 0

    @property
    def reached(self) -> bool:
        return self._file.complete

    def add(self, event: Event) -> None:
        if event.name == "packet":
            self._file.add(Packet.from_bytes(event.pdu))

    def save(self) -> None:
        count = self._file.received.count
        if count != self._saved_bytes and time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self._file.save()
            self._saved_at, self._saved_bytes = time.monotonic(), count

    def progress(self) -> str:
        if self._file.partial is None:
            return "waiting for a file"
        return f"{self._file.received.count} of {self._file.size} bytes"

    def conclude(self, terminal: Terminal) -> bool:
        file = self._file
        if file.complete:
            terminal.result(f"received {self._name}: {file.size} bytes, checksum right")
            return True
        if file.partial is None:
            terminal.say("no part of a file was received")
            return False
        try:
            if file.checksum_failures:
                terminal.say("every part arrived but the checksum was wrong, so none is trusted")
            terminal.say(f"{self._name} is incomplete: {self.progress()} are in {file.partial}")
            if missing := file.missing():
                terminal.say(f"missing bytes: {_list_ranges(missing, file.partial)}")
        finally:  # the terminal may have gone
            file.close()
        terminal.say(f"to fill the gaps, receive the file again with --output {file.output}")
        return False


@contextmanager
def file_goal(output: Path, overwrite: bool) -> Iterator[FileGoal]:
    """A pipe gets the file when the context is left, and only if it is whole."""
    if not is_pipe(output):
        yield FileGoal(output, overwrite, str(output))
        return
    with pipe_writer(output) as write:
        gathered = Path(tempfile.mkdtemp(prefix="gr-sparc-"), "received")
        try:
            yield FileGoal(gathered, False, "the file")
            if gathered.exists():
                with gathered.open("rb") as file:
                    while block := file.read(1 << 20):
                        write(block)
                gathered.unlink()
        except ReaderGone as error:
            raise OSError(f"{error}; the file is in {gathered}") from None
        finally:
            with suppress(OSError):  # the parts of an incomplete file stay
                gathered.parent.rmdir()


class PatternGoal:
    reached = False

    def __init__(self) -> None:
        self._meter = PatternMeter()

    def add(self, event: Event) -> None:
        if event.name == "packet":
            self._meter.add(Packet.from_bytes(event.pdu), event.snr_db)
        elif event.name == "failed":
            self._meter.add_failure(event.snr_db)

    def save(self) -> None:
        """The table is kept in memory."""

    def progress(self) -> str:
        return "test pattern"

    def conclude(self, terminal: Terminal) -> bool:
        if self._meter.detected:
            terminal.result(self._meter.report())
        if not self._meter.good:
            terminal.say("no test packet was received")
        return self._meter.good > 0


def _list_ranges(ranges: list[tuple[int, int]], partial: Path) -> str:
    listed = ", ".join(f"{start}-{stop - 1}" for start, stop in ranges[:_RANGES_SHOWN])
    if len(ranges) <= _RANGES_SHOWN:
        return listed
    return f"{listed} and {len(ranges) - _RANGES_SHOWN} more ranges, listed in {partial}.json"
