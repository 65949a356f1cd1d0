"""Modems in processes of their own, and a client for their VARA ports."""

import os
import socket
import subprocess
from contextlib import contextmanager, suppress

from helpers.commands import COMMAND, free_port

PIPE = subprocess.PIPE
PATIENCE = 120  # seconds, after which a test has failed


@contextmanager
def running(flags, command=COMMAND, **options):
    options = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, "bufsize": 0} | options
    with subprocess.Popen([*command, "modem", *flags.split()], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def fifos(suffix="cf32"):
    """The flags of two modems that hear each other."""
    east, west = f"east.{suffix}", f"west.{suffix}"
    os.mkfifo(east)
    os.mkfifo(west)
    return f"--to {east} --from {west}", f"--to {west} --from {east}"


def wait_for(process, words):
    said = []
    for line in process.stderr:
        if words in line.decode():
            return
        said.append(line)
    raise AssertionError(f"it never said {words}, only {said}")


def ending(process):
    """Its exit status, and the rest of what it says."""
    said = process.stderr.read().decode()
    return process.wait(PATIENCE), said


def free_ports():
    """The first of two in a row."""
    while True:
        number = free_port()
        with suppress(OSError, OverflowError), socket.create_server(("127.0.0.1", number + 1)):
            return number


class VaraClient:
    def __init__(self, number):
        self.control, self.data = (
            socket.create_connection(("127.0.0.1", each), PATIENCE) for each in (number, number + 1)
        )
        self.told = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.control.close()
        self.data.close()

    def ask(self, command):
        self.control.sendall(command.encode() + b"\r")
        return self.reply()

    def reply(self):
        """The next, but for those that may come at any time."""
        while True:
            self.told.append(line_of(self.control).decode())
            if not self.told[-1].startswith(("BUFFER", "IAMALIVE")):
                return self.told[-1]

    def read(self, size):
        return exactly(self.data, size)


def exactly(stream, size):
    data = bytearray()
    while len(data) < size:
        assert (piece := stream.recv(size - len(data))), f"it has closed after {len(data)} bytes"
        data += piece
    return bytes(data)


def line_of(stream):
    return b"".join(iter(lambda: exactly(stream, 1), b"\r"))
