"""Puts a file together from packets that come in any order, more than once or not at all.

The parts are gathered in FILE.partial, which takes the name FILE only when its SHA-256 is right.
If it stays incomplete, FILE.partial.json lists what it lacks, and a later run fills in the rest.
"""

import itertools
import json
import os
from pathlib import Path
from typing import IO

from gr_sparc.support.checks import whole_number
from gr_sparc.support.files import atomic_write, check_writable, read_json
from gr_sparc.transfer.packets import ForeignPacket, Kind, Packet, file_identity
from gr_sparc.transfer.ranges import Ranges

LEDGER_FORMAT = {"format": "gr-sparc partial file", "version": 1}
MAX_LEDGER_BYTES = 64 << 20  # enough for every other packet of the largest file to be missing


class IncomingFile:
    """Follows the first file that it hears. Every path comes from `output`, none from the air."""

    def __init__(self, output: Path, overwrite: bool = False) -> None:
        check_writable(output, overwrite)
        self.output = output
        self.partial: Path | None = None  # None until a packet has come
        self.size = 0
        self.received = Ranges()
        self.complete = False
        self.checksum_failures = 0
        self._overwrite = overwrite
        self._identity = b""
        self._file: IO[bytes] | None = None

    def add(self, packet: Packet) -> None:
        """Raises ForeignPacket, and changes nothing, if the packet is no part of this file."""
        if packet.kind is not Kind.FILE:
            raise ForeignPacket("hold a test pattern; measure it with --test-pattern")
        if self.partial is None:
            self._identity, self.size = packet.identity, packet.total
            self._open_partial()
        if (packet.identity, packet.total) != (self._identity, self.size):
            raise ForeignPacket("belong to another file than the first one heard")
        if self.complete:
            return
        for start, stop in self.received.gaps(packet.position, packet.position + len(packet.data)):
            self._write(start, packet.data[start - packet.position : stop - packet.position])
        if self.received.count == self.size:
            self._finish()

    def missing(self) -> list[tuple[int, int]]:
        return self.received.gaps(0, self.size)

    def save(self) -> None:
        """List the gaps, so that a later run can use the parts even if this one is killed."""
        if self._file is None or self._file.closed:
            return
        os.fsync(self._file.fileno())
        with atomic_write(self._ledger) as ledger:
            json.dump({**self._ledger_heading(), "missing": self.missing()}, ledger)

    def close(self) -> None:
        """Keep the parts of an incomplete file, with zeros in the gaps, and list the gaps."""
        if self._file is None or self._file.closed:
            return
        with self._file:
            self.save()
            self._file.truncate(self.size)

    @property
    def _ledger(self) -> Path:
        return Path(f"{self.partial}.json")

    def _ledger_heading(self) -> dict[str, object]:
        return {**LEDGER_FORMAT, "identity": self._identity.hex(), "size": self.size}

    def _open_partial(self) -> None:
        """Go on with an earlier run's parts of this same file, or else take a name that is free."""
        for number in itertools.count(1):
            self.partial = Path(f"{self.output}{f'.{number}' if number > 1 else ''}.partial")
            if not os.path.lexists(self.partial) and not os.path.lexists(self._ledger):
                self._file = self.partial.open("x+b", buffering=0)
                return
            if self.partial.is_file() and (earlier := self._read_ledger()) is not None:
                self._file = self.partial.open("r+b", buffering=0)
                self.received = earlier
                return

    def _read_ledger(self) -> Ranges | None:
        """What an earlier run received; None unless there is a sound ledger of this file."""
        missing, received = Ranges(), Ranges()
        try:
            ledger = dict(read_json(self._ledger, MAX_LEDGER_BYTES))
            for gap in sorted(ledger.pop("missing")):
                missing.add(*(whole_number("position", edge, 0, self.size) for edge in gap))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        for start, stop in missing.gaps(0, self.size):
            received.add(start, stop)
        return received if ledger == self._ledger_heading() else None

    def _write(self, position: int, data: bytes) -> None:
        assert self._file is not None
        while data:  # a disk that is nearly full takes a part, and refuses the next call
            try:
                written = os.pwrite(self._file.fileno(), data, position)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(self.partial)) from error
            self.received.add(position, position + written)
            position, data = position + written, data[written:]

    def _finish(self) -> None:
        assert self._file is not None and self.partial is not None
        self._file.truncate(self.size)
        if file_identity(self._file) != self._identity:
            self.checksum_failures += 1
            self.received = Ranges()  # any part may be the wrong one
            return
        os.fsync(self._file.fileno())
        check_writable(self.output, self._overwrite)  # it may have appeared meanwhile
        self.partial.replace(self.output)
        self._file.close()
        self.complete = True
        self._ledger.unlink(missing_ok=True)
