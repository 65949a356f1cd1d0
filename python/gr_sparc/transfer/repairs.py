"""Gathers the repair packets of a partial file, and fills its gaps once there are enough."""

import glob
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, groupby, islice
from pathlib import Path
from typing import IO

from gr_sparc.support.files import write_at
from gr_sparc.transfer import erasure_code
from gr_sparc.transfer.layout import MAX_PIECES, SYMBOL_BITS, Layout
from gr_sparc.transfer.packets import ForeignPacket, Packet
from gr_sparc.transfer.ranges import Ranges
from gr_sparc.transfer.repair_log import RepairLog

# Each code makes packets of its own size, and sizes do not mix. This bounds what strangers add.
MAX_PIECE_SIZES = 3
# Kept beyond what a block lacks. Each makes it about a hundred times less likely to be stuck.
SPARE_SYMBOLS = 6

_LOG_SUFFIX = ".repair-"


def logs_beside(partial: Path) -> dict[Path, int]:
    """Each with the size of its pieces."""
    paths = sorted(partial.parent.glob(f"{glob.escape(partial.name)}{_LOG_SUFFIX}*"))
    sizes = {path: path.name.rpartition(_LOG_SUFFIX)[2] for path in paths}
    return {path: int(size) for path, size in sizes.items() if re.fullmatch("[1-9][0-9]*", size)}


def usable_layout(packet: Packet) -> Layout:
    """Raises ForeignPacket unless this repair packet can be put to use."""
    layout = Layout(packet.total, len(packet.data))
    if layout.pieces > MAX_PIECES or not layout.has_repair_symbol(packet.position):
        raise ForeignPacket("are malformed")
    _check_library()
    return layout


class Repairs:
    """Reads and writes the partial `file`, and keeps `received` up to date as it does."""

    def __init__(
        self, partial: Path, file: IO[bytes], identity: bytes, size: int, received: Ranges
    ) -> None:
        self._partial, self._file, self._identity = partial, file, identity
        self._received = received
        self._sets: dict[int, _RepairSet] = {}  # by the size of a piece
        for piece_bytes in islice(logs_beside(partial).values(), MAX_PIECE_SIZES):
            if 0 < (layout := Layout(size, piece_bytes)).pieces <= MAX_PIECES:
                with suppress(ForeignPacket):  # it is said when a packet needs that log
                    _check_library()
                    self._open(layout)

    @property
    def count(self) -> int:
        return sum(repairs.log.count for repairs in self._sets.values())

    def add(self, packet: Packet) -> None:
        layout = usable_layout(packet)
        if layout.piece_bytes not in self._sets:
            if len(self._sets) == MAX_PIECE_SIZES:
                raise ForeignPacket(f"repair the file in more than {MAX_PIECE_SIZES} sizes")
            self._open(layout)
        self._sets[layout.piece_bytes].add(packet)

    def note_filled(self, gaps: list[tuple[int, int]]) -> None:
        for repairs in self._sets.values():
            repairs.note_filled(gaps)

    def fill_gaps(self) -> None:
        """Waits until every block has enough, since decoding one would hold up the reception."""
        for repairs in list(self._sets.values()):
            if not repairs.has_enough:
                continue
            if not repairs.recover(self._file):  # only packets that were picked for it do this
                self._sets.pop(repairs.layout.piece_bytes).log.delete()
            for other in self._sets.values():
                if other is not repairs:
                    other.count_lacking()

    def discard(self) -> None:
        while self._sets:
            self._sets.popitem()[1].log.delete()

    def close(self) -> None:
        for repairs in self._sets.values():
            repairs.log.close()

    def _open(self, layout: Layout) -> None:
        path = Path(f"{self._partial}{_LOG_SUFFIX}{layout.piece_bytes}")
        log = RepairLog(path, self._identity, layout)
        self._sets[layout.piece_bytes] = _RepairSet(layout, log, self._received)


class _RepairSet:
    """The repair symbols of one size, and how they stand against what each block lacks."""

    def __init__(self, layout: Layout, log: RepairLog, received: Ranges) -> None:
        self.layout, self.log, self._received = layout, log, received
        self.count_lacking()

    def count_lacking(self) -> None:
        self._lacking = [0] * self.layout.blocks
        self._needed = [0] * self.layout.blocks  # the surplus at which a block is next tried
        for piece in self._pieces_in(self._received.each_gap(0, self.layout.size)):
            self._lacking[self.layout.block_of(piece)] += 1

    @property
    def has_enough(self) -> bool:
        """Whether every block that lacks pieces is worth a try."""
        return all(
            not lacking or self._surplus(block) >= self._needed[block]
            for block, lacking in enumerate(self._lacking)
        )

    def add(self, packet: Packet) -> None:
        block = packet.position >> SYMBOL_BITS
        if self._lacking[block] and self._surplus(block) < SPARE_SYMBOLS:
            self.log.add(packet.position, packet.data)

    def note_filled(self, gaps: list[tuple[int, int]]) -> None:
        for piece in filter(self._is_whole, self._pieces_in(gaps)):
            self._lacking[self.layout.block_of(piece)] -= 1

    def recover(self, file: IO[bytes]) -> bool:
        """Decodes the blocks that it can. False if one is stuck though it has all its spares."""
        for block in range(self.layout.blocks):
            if not self._lacking[block] or self._recover_block(block, file):
                self._lacking[block] = 0
            elif self._surplus(block) >= SPARE_SYMBOLS:
                return False
            else:
                self._needed[block] = self._surplus(block) + 1
        return True

    def _recover_block(self, block: int, file: IO[bytes]) -> bool:
        layout, held, lacking = self.layout, {}, []
        for number, piece in enumerate(layout.pieces_of(block)):
            if self._is_whole(piece):
                held[number] = (file, piece * layout.piece_bytes)
            else:
                lacking.append(layout.bytes_of(piece))
        held.update(islice(self.log.places(block).items(), len(lacking) + SPARE_SYMBOLS))
        solved = False
        for offset, parts in erasure_code.decode(held, layout.rows, layout.piece_bytes):
            solved = True
            for (start, stop), part in zip(lacking, parts, strict=True):
                write_at(file, start + offset, part[: max(stop - start - offset, 0)])
        for start, stop in lacking if solved else ():
            self._received.add(start, stop)
        return solved

    def _pieces_in(self, gaps: Iterable[tuple[int, int]]) -> Iterable[int]:
        """Each once, though several gaps may lie in it."""
        pieces = chain.from_iterable(self.layout.pieces_in(*gap) for gap in gaps)
        return (piece for piece, _ in groupby(pieces))

    def _is_whole(self, piece: int) -> bool:
        return not self._received.gaps(*self.layout.bytes_of(piece))

    def _surplus(self, block: int) -> int:
        return self.log.count_in(block) - self._lacking[block]


def _check_library() -> None:
    try:
        erasure_code.library("could fill gaps, but need")
    except ImportError as error:
        raise ForeignPacket(str(error)) from None
