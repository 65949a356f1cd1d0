"""Whole numbers in as many bytes as they need: seven bits each, the lowest first."""

_MOST_BYTES = 9


def to_leb128(number: int) -> bytes:
    shifts = range(0, max(number.bit_length(), 1), 7)
    return bytes(number >> shift & 0x7F | (shift != shifts[-1]) << 7 for shift in shifts)


def from_leb128(data: bytes) -> tuple[int, bytes]:
    """The number at the start, and the bytes after it."""
    number = 0
    for index, byte in enumerate(data[:_MOST_BYTES]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, data[index + 1 :]
    raise ValueError("a number does not end")
