"""An object that knows no threads, for several of them to use in turn."""

import threading
from typing import Generic, TypeVar

T = TypeVar("T")


class Locked(Generic[T]):
    """`with locked as value:` gives one thread at a time the object."""

    def __init__(self, value: T) -> None:
        self._value, self._lock = value, threading.RLock()

    def __enter__(self) -> T:
        self._lock.acquire()
        return self._value

    def __exit__(self, *_: object) -> None:
        self._lock.release()
