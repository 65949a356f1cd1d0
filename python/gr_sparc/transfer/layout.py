"""How the pieces of a file are dealt out to RaptorQ's source blocks.

The pieces are written in rows, with one for each block in a row, and row r holds the symbols
numbered r. So a file sent in order feeds all blocks alike, and a long fade costs each the same.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache

# A file waits for its unluckiest block. In blocks this long, with a third of the packets lost at
# random, a block that lags by 2 % is more than four standard deviations out.
MAX_BLOCK_PIECES = 1 << 14
SYMBOL_BITS = 24  # of a packet's position; the other 8 give the block, as in RFC 6330
MAX_PIECES = MAX_BLOCK_PIECES << (32 - SYMBOL_BITS)


@dataclass(frozen=True)
class Layout:
    size: int  # of the file, which is not empty
    piece_bytes: int

    @cached_property
    def pieces(self) -> int:
        return -(-self.size // self.piece_bytes)

    @cached_property
    def blocks(self) -> int:
        return -(-self.pieces // MAX_BLOCK_PIECES)

    @cached_property
    def rows(self) -> int:
        """The source symbols of each block. What lies beyond the file's end counts as zeros."""
        return -(-self.pieces // self.blocks)

    def block_of(self, piece: int) -> int:
        row, column = divmod(piece, self.blocks)
        return (column + _rotation(row)) % self.blocks

    def pieces_of(self, block: int) -> list[int]:
        """In the order of their symbols' numbers."""
        count = self.blocks
        return [row * count + (block - _rotation(row)) % count for row in range(self.rows)]

    def has_repair_symbol(self, position: int) -> bool:
        block, number = divmod(position, 1 << SYMBOL_BITS)
        return block < self.blocks and number >= self.rows

    def bytes_of(self, piece: int) -> tuple[int, int]:
        """Where it starts and stops in the file."""
        start = piece * self.piece_bytes
        return min(start, self.size), min(start + self.piece_bytes, self.size)

    def pieces_in(self, start: int, stop: int) -> range:
        """Those that have any of these bytes."""
        return range(start // self.piece_bytes, -(-stop // self.piece_bytes))


@lru_cache(maxsize=MAX_BLOCK_PIECES)
def _rotation(row: int) -> int:
    """Without it, a loss that recurs every few packets could always strike the same block."""
    return int.from_bytes(hashlib.sha256(row.to_bytes(4, "big")).digest()[:2], "big")
