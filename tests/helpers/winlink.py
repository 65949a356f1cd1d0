"""Just enough of Winlink's B2F protocol to take one message from Pat."""

import gzip

from helpers.stations import exactly, line_of

SOH, STX, EOT = 1, 2, 4


def take_message(stream):
    """The G among its features asks Pat for gzip, in place of B2F's own compression."""
    stream.sendall(b"[Test-1.0-B2FHMG$]\rN0BBB>\r")
    lines = []
    while not (line := line_of(stream)).startswith(b"F>"):
        lines.append(line)
    [(_, _, _, size, packed_size, _)] = [each.split() for each in lines if each.startswith(b"FD ")]
    stream.sendall(b"FS +\r")
    kind, length = exactly(stream, 2)
    assert kind == SOH
    exactly(stream, length)  # its title
    packed = b""
    while (head := exactly(stream, 2))[0] == STX:
        packed += exactly(stream, head[1] or 256)
    assert head[0] == EOT and (sum(packed) + head[1]) % 256 == 0
    stream.sendall(b"FF\r")
    assert line_of(stream) == b"FQ"
    message = gzip.decompress(packed)
    assert (len(message), len(packed)) == (int(size), int(packed_size))
    return message
