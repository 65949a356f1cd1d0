"""TCP sockets that never block, for the ports that serve clients."""

import fcntl
import socket
import struct
import termios
from contextlib import suppress


def server_at(host: str, number: int) -> socket.socket:
    family, _, _, _, address = socket.getaddrinfo(host, number, type=socket.SOCK_STREAM)[0]
    server = socket.create_server(address, family=family)
    server.setblocking(False)
    return server


def accepted(server: socket.socket) -> socket.socket | None:
    try:
        stream, _ = server.accept()
    except OSError:
        return None
    stream.setblocking(False)
    with suppress(OSError):  # it may have gone already
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
    return stream


def unacknowledged(stream: socket.socket) -> int:
    """The bytes that were written, and that the client's kernel lacks. Only Linux tells."""
    with suppress(OSError):
        return int(struct.unpack("i", fcntl.ioctl(stream, termios.TIOCOUTQ, bytes(4)))[0])
    return 0
