"""What `gr-sparc rx` listens for: a file, or a test pattern."""

from pathlib import Path
from typing import Protocol

from gr_sparc.cli.terminal import Terminal
from gr_sparc.radio.events import Event
from gr_sparc.transfer.incoming_file import IncomingFile
from gr_sparc.transfer.packets import Packet
from gr_sparc.transfer.pattern import PatternMeter

_RANGES_SHOWN = 20


class Goal(Protocol):
    @property
    def reached(self) -> bool:
        """Whether listening can stop."""

    def add(self, event: Event) -> None:
        """Raises ForeignPacket for a packet that is of no use here."""

    def progress(self) -> str: ...

    def conclude(self, terminal: Terminal) -> bool:
        """Save and report the outcome; True if it is a success."""


class FileGoal:
    def __init__(self, output: Path, overwrite: bool) -> None:
        self._file = IncomingFile(output, overwrite)

    @property
    def reached(self) -> bool:
        return self._file.complete

    def add(self, event: Event) -> None:
        if event.name == "packet":
            self._file.add(Packet.from_bytes(event.pdu))

    def progress(self) -> str:
        if self._file.partial is None:
            return "waiting for a file"
        return f"{self._file.received.count} of {self._file.size} bytes"

    def conclude(self, terminal: Terminal) -> bool:
        file = self._file
        if file.complete:
            terminal.result(f"received {file.output}: {file.size} bytes, checksum right")
            return True
        if file.partial is None:
            terminal.say("no part of a file was received")
            return False
        try:
            if file.checksum_failures:
                terminal.say("every part arrived but the checksum was wrong, so none is trusted")
            terminal.say(f"{file.output} is incomplete: {self.progress()} are in {file.partial}")
            if missing := file.missing():
                terminal.say(f"missing bytes: {_list_ranges(missing, file.partial)}")
        finally:  # the terminal may have gone
            file.close()
        terminal.say("to fill the gaps, receive the file again with the same --output")
        return False


class PatternGoal:
    reached = False

    def __init__(self) -> None:
        self._meter = PatternMeter()

    def add(self, event: Event) -> None:
        if event.name == "packet":
            self._meter.add(Packet.from_bytes(event.pdu), event.snr_db)
        elif event.name == "failed":
            self._meter.add_failure(event.snr_db)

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
