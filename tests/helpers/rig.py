"""Hamlib's rigctld with its dummy rig, on loopback."""

import socket
import subprocess
import time
from contextlib import contextmanager, suppress

from helpers.commands import free_port
from helpers.stations import PATIENCE


class Rig:
    def __init__(self, process, number):
        self.process, self.number = process, number
        self._socket = until(self._connect)

    @property
    def keyed(self):
        self._socket.sendall(b"t\n")
        return {b"0\n": False, b"1\n": True}[self._socket.recv(100)]

    def press(self):
        self._socket.sendall(b"T 1\n")
        assert self._socket.recv(100) == b"RPRT 0\n"

    def vanish(self):
        self._socket.close()
        self.process.kill()
        self.process.wait()

    def _connect(self):
        assert self.process.poll() is None
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", self.number), PATIENCE)


@contextmanager
def dummy_rig(ptt_type="RIG"):
    number = free_port()
    command = f"rigctld --model 1 --ptt-type {ptt_type} -T 127.0.0.1 --port {number}"
    with subprocess.Popen(command.split(), stderr=subprocess.DEVNULL) as process:
        try:
            yield Rig(process, number)
        finally:
            process.kill()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result
