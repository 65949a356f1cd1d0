"""What a running command shows its user, and how the user stops it."""

import re
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

INTERRUPTED = 130  # the exit status that shells give Ctrl-C

# Between status lines: as fast as the eye follows, and slow enough for a log file.
_REDRAW_SECONDS, _LOG_SECONDS = 0.2, 2.0
# Control codes but the tab, Unicode's line breaks, what turns the direction of a line, and what
# neither UTF-8 nor XML may hold.
_UNSAFE = re.compile(
    "[\0-\x08\n-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """One line that a terminal, a plot or a spreadsheet shows and does not obey."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def aligned(rows: list[list[str]]) -> str:
    """A table, with its columns flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def let_ctrl_c_kill() -> None:
    """For before and after a Terminal: Python's own handler waits for a driver's call to return."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def never_suspended() -> Iterator[None]:
    """Neither by Ctrl-Z nor for using the terminal from the background."""
    stops = (signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU)
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in stops}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class Terminal:
    """Keeps a status line on stderr, and turns the first Ctrl-C into a request to stop.

    A flag, unlike an exception, cannot strike between the two halves of saving a file.
    """

    def __init__(self, shows_status: bool = True) -> None:
        self.interrupted = False
        self.on_interrupt: Callable[[], None] = lambda: None  # runs in the signal's handler
        self._shows_status, self._logged = shows_status, ""
        self._results: list[str] = []
        self._redraws = shows_status and sys.stderr.isatty()
        self._interval = _REDRAW_SECONDS if self._redraws else _LOG_SECONDS
        self._shown_at = time.monotonic()

    def __enter__(self) -> "Terminal":
        stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
        self._handlers = {number: signal.getsignal(number) for number in stops}
        for number, handler in self._handlers.items():
            if (number, handler) != (signal.SIGHUP, signal.SIG_IGN):  # as nohup leaves it
                signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._print("", end="")
        for text in self._results:
            print(*map(printable, text.split("\n")), sep="\n", flush=True)

    def status(self, text: Callable[[], str]) -> None:
        """Cheap to call for every packet: `text` is asked for only when it is time to show it."""
        if not self._shows_status or time.monotonic() - self._shown_at < self._interval:
            return
        self._shown_at = time.monotonic()
        if self._redraws:
            self._print(text()[: shutil.get_terminal_size().columns - 1], end="")
        elif (line := text()) != self._logged:
            self._logged = line
            self._print(line)

    def say(self, *lines: str) -> None:
        for line in lines:
            self._print(line)

    def result(self, text: str) -> None:
        """The outcome goes to stdout at the end, when GNU Radio's log has let go of it."""
        self._results.append(text)

    def _print(self, text: str, end: str = "\n") -> None:
        print("\r\x1b[K" * self._redraws + printable(text), end=end, file=sys.stderr, flush=True)

    def _interrupt(self, number: int, _frame: FrameType | None) -> None:
        self.interrupted = True
        self.on_interrupt()
        signal.signal(number, signal.SIG_DFL)  # a second one ends a driver that is stuck
