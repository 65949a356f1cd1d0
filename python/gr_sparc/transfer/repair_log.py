"""The file in which repair packets of one size wait, and from which a later run takes them up.

"gr-sparc repair" | version | identity (8) | size (4) | piece's size (4)       big-endian
then for each packet:  position (4) | data | CRC-32 of both (4)
"""

import os
import struct
import zlib
from array import array
from bisect import bisect_left, insort
from pathlib import Path

from gr_sparc.support.files import write_at
from gr_sparc.transfer.erasure_code import Place
from gr_sparc.transfer.layout import SYMBOL_BITS, Layout
from gr_sparc.transfer.packets import IDENTITY_BYTES, ForeignPacket

_MAGIC, _VERSION = b"gr-sparc repair", 1
_HEADING = struct.Struct(f">{len(_MAGIC)}sB{IDENTITY_BYTES}sII")
_WORD = 4  # bytes of a position, and of a CRC
_RECORD_BITS = 32


class RepairLog:
    """It is only appended to, so it takes no more disk than was received."""

    def __init__(self, path: Path, identity: bytes, layout: Layout) -> None:
        """Raises ForeignPacket, and leaves the file alone, if it holds something else."""
        self.count = 0
        self._path, self._layout = path, layout
        self._record_bytes = layout.piece_bytes + 2 * _WORD
        self._records = 0  # damaged ones too
        # For each block, in order: a symbol's number, above the number of its record.
        self._index = [array("Q") for _ in range(layout.blocks)]
        heading = _HEADING.pack(_MAGIC, _VERSION, identity, layout.size, layout.piece_bytes)
        if os.path.lexists(path):
            self._take_up(heading)
        self._file = path.open("r+b" if path.exists() else "x+b", buffering=0)
        write_at(self._file, 0, heading)

    def count_in(self, block: int) -> int:
        return len(self._index[block])

    def places(self, block: int) -> dict[int, Place]:
        """By the symbols' numbers."""
        entries = (divmod(entry, 1 << _RECORD_BITS) for entry in self._index[block])
        return {number: (self._file, self._offset(record) + _WORD) for number, record in entries}

    def add(self, position: int, data: bytes) -> None:
        if self._is_new(position):
            body = position.to_bytes(_WORD, "big") + data
            record = body + zlib.crc32(body).to_bytes(_WORD, "big")
            write_at(self._file, self._offset(self._records), record)
            self._enter(position)
            self._records += 1

    def close(self) -> None:
        self._file.close()

    def delete(self) -> None:
        self.close()
        self._path.unlink(missing_ok=True)

    def _take_up(self, heading: bytes) -> None:
        """A crash may have cut the file off anywhere, or left some of its records unwritten."""
        foreign = ForeignPacket(f"would be kept in {self._path}, which is not theirs; remove it")
        if not self._path.is_file():
            raise foreign
        with self._path.open("rb") as file:
            if not heading.startswith(file.read(len(heading))):
                raise foreign
            while len(record := file.read(self._record_bytes)) == self._record_bytes:
                position = int.from_bytes(record[:_WORD], "big")
                sound = zlib.crc32(record[:-_WORD]) == int.from_bytes(record[-_WORD:], "big")
                if sound and self._layout.has_repair_symbol(position) and self._is_new(position):
                    self._enter(position)
                self._records += 1

    def _is_new(self, position: int) -> bool:
        block, number = divmod(position, 1 << SYMBOL_BITS)
        entries = self._index[block]
        at = bisect_left(entries, number << _RECORD_BITS)
        return at == len(entries) or entries[at] >> _RECORD_BITS != number

    def _enter(self, position: int) -> None:
        block, number = divmod(position, 1 << SYMBOL_BITS)
        insort(self._index[block], number << _RECORD_BITS | self._records)
        self.count += 1

    def _offset(self, record: int) -> int:
        return _HEADING.size + record * self._record_bytes
