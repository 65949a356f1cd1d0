"""What a running command shows its user, and how the user stops it."""

import shutil
import signal
import sys
import time
from collections.abc import Callable
from types import FrameType

INTERRUPTED = 130  # the exit status that shells give Ctrl-C

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Terminal:
    """Keeps a status line on stderr, and turns the first Ctrl-C into a request to stop.

    A flag, unlike an exception, cannot strike between the two halves of saving a file.
    """

    def __init__(self) -> None:
        self.interrupted = False
        self._redraws = sys.stderr.isatty()
        self._interval = 0.2 if self._redraws else 2.0
        self._shown_at = time.monotonic()

    def __enter__(self) -> "Terminal":
        self._handlers = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
        for number, handler in self._handlers.items():
            if (number, handler) != (signal.SIGHUP, signal.SIG_IGN):  # as nohup leaves it
                signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._print("", end="")

    def status(self, text: Callable[[], str]) -> None:
        """Cheap to call for every packet: `text` is asked for only when it is time to show it."""
        if time.monotonic() - self._shown_at < self._interval:
            return
        self._shown_at = time.monotonic()
        if self._redraws:
            self._print(text()[: shutil.get_terminal_size().columns - 1], end="")
        else:
            self._print(text())

    def say(self, line: str) -> None:
        self._print(line)

    def result(self, text: str) -> None:
        """The outcome goes to stdout, apart from the running commentary."""
        self._print("", end="")
        print(text, flush=True)

    def _print(self, text: str, end: str = "\n") -> None:
        print("\r\x1b[K" * self._redraws + text, end=end, file=sys.stderr, flush=True)

    def _interrupt(self, number: int, _frame: FrameType | None) -> None:
        self.interrupted = True
        signal.signal(number, signal.SIG_DFL)  # a second one ends a driver that is stuck
