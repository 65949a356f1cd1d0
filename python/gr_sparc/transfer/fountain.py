"""Sends a file as its pieces in order, and then as repair packets, each a new one."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import IO

from gr_sparc.support.files import write_at
from gr_sparc.transfer import erasure_code
from gr_sparc.transfer.layout import MAX_BLOCK_PIECES, MAX_PIECES, SYMBOL_BITS, Layout
from gr_sparc.transfer.packets import (
    HEADER_BYTES,
    Kind,
    Packet,
    check_unchanged,
    file_identity,
    file_packets,
)

# Of a block, after which the packets start over. A symbol's cost grows with its number, and by
# then a receiver that hears an eighth of them has the file.
MAX_SYMBOLS = 8 * MAX_BLOCK_PIECES

_LEAST_BATCH = 256  # rows of repair symbols; fewer would not be made any sooner


def fountain_packets(
    file: IO[bytes],
    identity: bytes,
    size: int,
    pdu_bytes: int,
    count: int,
    before_batch: Callable[[], None] = lambda: None,
) -> Iterator[Packet]:
    """`count` packets, or without end if that is 0. What cannot be sent is refused at once.

    `before_batch` is called before each computation of repair packets, which holds the GIL.
    """
    erasure_code.library()
    layout = Layout(size, min(size, pdu_bytes - HEADER_BYTES))
    if size and layout.pieces > MAX_PIECES:
        raise ValueError(
            f"this code cuts the file into {layout.pieces} pieces, and repair packets serve at "
            f"most {MAX_PIECES}; choose a code with longer frames, or split the file"
        )

    def rounds() -> Iterator[Packet]:
        while True:
            yield from file_packets(file, identity, size, pdu_bytes)
            if size:
                rows = layout.rows - (layout.pieces - count) // layout.blocks
                stop = min(rows, MAX_SYMBOLS) if count else MAX_SYMBOLS
                yield from _repair_packets(file, identity, layout, stop, before_batch)

    return itertools.islice(rounds(), count or None)


def _repair_packets(
    file: IO[bytes], identity: bytes, layout: Layout, stop: int, before_batch: Callable[[], None]
) -> Iterator[Packet]:
    """They are made block by block and sent row by row, so a batch waits in a temporary file."""
    batch, width = range(layout.rows), layout.piece_bytes
    while batch.stop < stop:
        before_batch()
        length = min(max(batch.stop, _LEAST_BATCH), MAX_BLOCK_PIECES)
        batch = range(batch.stop, min(batch.stop + length, stop))
        with tempfile.TemporaryFile() as spool:
            for block in range(layout.blocks):
                _spool_block(file, layout, block, batch, spool)
            check_unchanged(identity, file_identity(file))
            for row, column in itertools.product(batch, range(layout.blocks)):
                block = layout.block_of(row * layout.blocks + column)
                offset = (block * len(batch) + row - batch.start) * width
                data = os.pread(spool.fileno(), width, offset)
                yield Packet(Kind.REPAIR, identity, layout.size, block << SYMBOL_BITS | row, data)


def _spool_block(
    file: IO[bytes], layout: Layout, block: int, batch: range, spool: IO[bytes]
) -> None:
    width = layout.piece_bytes
    source = [(file, piece * width) for piece in layout.pieces_of(block)]
    for start, parts in erasure_code.encode(source, width, batch):
        for index, part in enumerate(parts, block * len(batch)):
            write_at(spool, index * width + start, part)
