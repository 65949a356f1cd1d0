"""Keys a transmitter through Hamlib's rigctld, and makes sure that it is released."""

import math
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from gr_sparc.support.terminal import printable

LONGEST_TRANSMISSION = 120.0  # seconds; a radio's own timer is usually set to 180

_REPLY_SECONDS = 2.0
_GRACE_SECONDS = 5.0  # beyond the limit, after which the sender must be stuck
_LONGEST_REPLY = 200


class Key:
    """It starts released. After `close`, it cannot be pressed again."""

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._lock = threading.Lock()
        self._pressed_at = math.inf
        self.closed = False
        self._socket = self._connect()
        try:
            self._command(False)
        except OSError:
            self._socket.close()
            raise

    def follow(self, wanted: Callable[[], bool]) -> None:
        """Asks under its lock, so that one thread's old answer cannot undo another's new one."""
        with self._lock:
            now, pressed = time.monotonic(), self._pressed_at < math.inf
            if now > self._pressed_at + LONGEST_TRANSMISSION + _GRACE_SECONDS:
                raise OSError(
                    f"a transmission has not ended after {LONGEST_TRANSMISSION:g} s, so the key is "
                    "released; see whether --to still takes samples"
                )
            if not self.closed and wanted() != pressed:
                # If the command fails, the key counts as pressed.
                self._pressed_at = min(self._pressed_at, now)
                self._command(not pressed)
                self._pressed_at = math.inf if pressed else now

    def drop(self) -> None:
        """For a signal's handler: it waits for no lock and no reply."""
        self.closed = True
        with suppress(OSError):
            self._socket.send(b"T 0\n")

    def close(self) -> None:
        """Releases it over a new connection, since the old one may be broken or out of step."""
        self.drop()
        with self._lock:
            self._socket.close()
            if self._pressed_at == math.inf:
                return
            try:
                with self._connect() as self._socket:
                    self._command(False)
            except OSError as error:
                raise OSError(
                    f"the transmitter may still be keyed, so see to it: {error}"
                ) from None
            self._pressed_at = math.inf

    def _connect(self) -> socket.socket:
        try:
            return socket.create_connection(self._address, _REPLY_SECONDS)
        except OSError as error:
            raise OSError(
                f"{self._name} cannot be reached ({error.strerror or error}); "
                "start it, or correct --ptt"
            ) from None

    def _command(self, pressed: bool) -> None:
        try:
            self._socket.sendall(b"T %d\n" % pressed)
            with self._socket.makefile("rb", buffering=0) as lines:
                reply = lines.readline(_LONGEST_REPLY).strip()
        except OSError as error:
            raise OSError(f"{self._name} does not answer ({error.strerror or error})") from None
        if not reply:
            raise OSError(f"{self._name} has closed the connection")
        if reply != b"RPRT 0":
            raise OSError(
                f"{self._name} cannot key the radio: it answers "
                f"'{printable(reply.decode(errors='replace'))}'; check its --model and --ptt-type"
            )

    @property
    def _name(self) -> str:
        return "rigctld at {}:{}".format(*self._address)
