"""Puts a file together from packets that come in any order, more than once or not at all.

The parts are gathered in FILE.partial, which takes the name FILE only when its SHA-256 is right.
If it stays incomplete, FILE.partial.json lists what it lacks, and a later run fills in the rest.
Repair packets wait in a file beside it until there are enough to fill every gap.
"""

import filecmp
import itertools
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from gr_sparc.support.checks import whole_number
from gr_sparc.support.files import atomic_write, check_writable, claim, read_json, write_at
from gr_sparc.transfer.packets import ForeignPacket, Kind, Packet, file_identity
from gr_sparc.transfer.ranges import Ranges
from gr_sparc.transfer.repairs import Repairs, logs_beside, usable_layout

LEDGER_FORMAT = {"format": "gr-sparc partial file", "version": 1}
MAX_LEDGER_BYTES = 64 << 20  # enough for every other packet of the largest file to be missing
MAX_GAPS = MAX_LEDGER_BYTES // len("[4294967295, 4294967295], ") - 100  # and the heading


class IncomingFile:
    """Follows the first file that it hears. Every path comes from `output`, none from the air."""

    def __init__(self, output: Path, overwrite: bool = False) -> None:
        check_writable(output, overwrite)
        self.output = output
        self.partial: Path | None = None  # None until a packet has come
        self.size = 0
        self.received = Ranges()
        self.whole = False  # every part is there, and the checksum is right
        self.complete = False  # and it has its name
        self.checksum_failures = 0
        self._overwrite = overwrite
        self._identity = b""
        self._file: IO[bytes] | None = None
        self._repairs: Repairs | None = None

    @property
    def repair_packets(self) -> int:
        """Those that are held, and have not been used yet."""
        return self._repairs.count if self._repairs else 0

    def add(self, packet: Packet) -> None:
        """Raises ForeignPacket, and changes nothing, if the packet is no part of this file."""
        if packet.kind not in (Kind.FILE, Kind.REPAIR):
            raise ForeignPacket("hold a test pattern; measure it with --test-pattern")
        if self.partial is None:
            self._begin(packet)
        assert self._repairs is not None
        if (packet.identity, packet.total) != (self._identity, self.size):
            raise ForeignPacket("belong to another file than the first one heard")
        if self.complete:
            return
        if packet.kind is Kind.FILE:
            self._add_part(packet)
        else:
            _check_room(self.output, self.size - self.received.count + len(packet.data))
            self._repairs.add(packet)
        self._repairs.fill_gaps()
        if self.received.count == self.size:
            self._finish()

    def missing(self) -> Iterator[tuple[int, int]]:
        return self.received.each_gap(0, self.size)

    def save(self) -> None:
        """List the gaps, so that a later run can use the parts even if this one is killed."""
        if self._file is None or self._file.closed:
            return
        os.fsync(self._file.fileno())
        with atomic_write(_ledger_of(self.partial)) as ledger:
            # Gap by gap, since a list of them all would grow with the file.
            ledger.write(json.dumps(self._ledger_heading()).removesuffix("}") + ', "missing": [')
            for index, (start, stop) in enumerate(self.missing()):
                ledger.write(f"{', ' if index else ''}[{start}, {stop}]")
            ledger.write("]}")

    def close(self) -> None:
        """Keep the parts of an incomplete file, with zeros in the gaps, and list the gaps."""
        if self._file is None or self._file.closed:
            return
        if self._repairs:
            self._repairs.close()
        with self._file:
            self.save()
            self._file.truncate(self.size)

    def _ledger_heading(self) -> dict[str, object]:
        return {**LEDGER_FORMAT, "identity": self._identity.hex(), "size": self.size}

    def _begin(self, packet: Packet) -> None:
        if packet.kind is Kind.REPAIR:
            usable_layout(packet)
        self._identity, self.size = packet.identity, packet.total
        self.partial, self._file = self._open_partial()
        self._repairs = Repairs(self.partial, self._file, self._identity, self.size, self.received)

    def _open_partial(self) -> tuple[Path, IO[bytes]]:
        """Go on with the parts that an ended run left of this same file, or take a free name."""
        for number in itertools.count(1):
            partial = Path(f"{self.output}{f'.{number}' if number > 1 else ''}.partial")
            with suppress(FileExistsError):  # another run was quicker
                if file := self._start(partial) or self._resume(partial):
                    return partial, file
        raise AssertionError("the numbers have no end")

    def _start(self, partial: Path) -> IO[bytes] | None:
        if any(map(os.path.lexists, [partial, _ledger_of(partial), *logs_beside(partial)])):
            return None
        _check_room(self.output, self.size)
        file = partial.open("x+b", buffering=0)
        claim(file)
        return file

    def _resume(self, partial: Path) -> IO[bytes] | None:
        if not partial.is_file() or (earlier := self._read_ledger(partial)) is None:
            return None
        if claim(file := partial.open("r+b", buffering=0)):
            self.received = earlier
            return file
        file.close()
        return None

    def _read_ledger(self, partial: Path) -> Ranges | None:
        """What an earlier run received; None unless there is a sound ledger of this file."""
        missing, received = Ranges(), Ranges()
        try:
            ledger = dict(read_json(_ledger_of(partial), MAX_LEDGER_BYTES))
            for gap in sorted(ledger.pop("missing")):
                missing.add(*(whole_number("position", edge, 0, self.size) for edge in gap))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        for start, stop in missing.each_gap(0, self.size):
            received.add(start, stop)
        return received if ledger == self._ledger_heading() else None

    def _add_part(self, packet: Packet) -> None:
        assert self._file is not None and self._repairs is not None
        if self.received.interval_count >= MAX_GAPS:
            around = (max(packet.position - 1, 0), packet.position + len(packet.data) + 1)
            if self.received.gaps(*around) == [around]:
                raise ForeignPacket(f"would leave the file with more than {MAX_GAPS} gaps")
        gaps = self.received.gaps(packet.position, packet.position + len(packet.data))
        for start, stop in gaps:
            data = packet.data[start - packet.position : stop - packet.position]
            write_at(self._file, start, data, self.received.add)
        self._repairs.note_filled(gaps)

    def _finish(self) -> None:
        assert self._file is not None and self.partial is not None and self._repairs is not None
        self._repairs.discard()
        self._file.truncate(self.size)
        if file_identity(self._file) != self._identity:
            self.checksum_failures += 1
            self.received.clear()  # any part may be the wrong one
            return
        os.fsync(self._file.fileno())
        self.whole = True
        if not self._overwrite and self._is_in_place():  # another run was quicker
            self.partial.unlink()
        else:
            check_writable(self.output, self._overwrite)  # another file may have appeared meanwhile
            self.partial.replace(self.output)
        self._file.close()
        self.complete = True
        _ledger_of(self.partial).unlink(missing_ok=True)

    def _is_in_place(self) -> bool:
        return self.output.is_file() and filecmp.cmp(str(self.partial), self.output, shallow=False)


def _ledger_of(partial: Path | None) -> Path:
    return Path(f"{partial}.json")


def _check_room(output: Path, needed: int) -> None:
    """Anyone can announce a file, so one that would fill the disk is not followed."""
    if needed > shutil.disk_usage(output.parent).free:
        raise ForeignPacket(f"would fill the disk; make room in {output.parent.resolve()}")
