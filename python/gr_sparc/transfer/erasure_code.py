"""RaptorQ (RFC 6330) on one source block, by the `raptorq` package.

The package holds a block in memory several times over. But the code treats each byte of a symbol
alike, so it is given one stripe of all the symbols at a time. It panics at a symbol of the wrong
length or block, so it only ever sees symbols that were put together here.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

from gr_sparc.support.distribution import optional_package

Place = tuple[IO[bytes], int]  # of a symbol: a file, and an offset in it

_STRIPE_BYTES = 4 << 20  # over all symbols; from 10 MiB on, the package would reorder the bytes
_ALIGNMENT = 8  # to which the package rounds a symbol's size down
_ID_BYTES = 4  # that it puts before a symbol


def library(need: str = "repair packets need") -> Any:
    return optional_package("raptorq", need)


def encode(
    source: Sequence[Place], symbol_bytes: int, wanted: range
) -> Iterator[tuple[int, list[bytes]]]:
    """For each stripe, its offset within a symbol, and that part of the `wanted` repair symbols.

    The package makes all the symbols below `wanted` too, so time and memory grow with its end.
    """
    for start, width in _stripes(symbol_bytes, wanted.stop):
        data = b"".join(_read(place, start, width) for place in source)
        encoder = library().Encoder.with_defaults(data, _aligned(width))
        made = encoder.get_encoded_packets(wanted.stop - len(source))
        yield start, [symbol[_ID_BYTES : _ID_BYTES + width] for symbol in made[wanted.start :]]
        del data, encoder, made  # before the next stripe takes as much again


def decode(
    held: Mapping[int, Place], rows: int, symbol_bytes: int
) -> Iterator[tuple[int, list[bytes]]]:
    """For each stripe, its offset within a symbol, and that part of the source symbols not `held`.

    If the symbols held do not determine the block, there is no stripe at all.
    """
    lacking = [number for number in range(rows) if number not in held]
    for start, width in _stripes(symbol_bytes, rows):
        pitch = _aligned(width)
        decoder = library().Decoder.with_defaults(rows * pitch, pitch)
        symbols = (
            n.to_bytes(_ID_BYTES, "big") + _read(place, start, width) for n, place in held.items()
        )
        if not (data := next(filter(None, map(decoder.decode, symbols)), None)):
            return
        yield start, [data[number * pitch : number * pitch + width] for number in lacking]
        del data, decoder


def _stripes(symbol_bytes: int, symbols: int) -> list[tuple[int, int]]:
    widest = _aligned(min(_STRIPE_BYTES // symbols, 1 << 15))  # the package's sizes have 16 bits
    return [(start, min(widest, symbol_bytes - start)) for start in range(0, symbol_bytes, widest)]


def _aligned(width: int) -> int:
    return -(-width // _ALIGNMENT) * _ALIGNMENT


def _read(place: Place, start: int, width: int) -> bytes:
    file, offset = place
    return os.pread(file.fileno(), width, offset + start).ljust(_aligned(width), b"\0")
