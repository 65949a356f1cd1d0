"""The processor cores that this process may use. Only Linux can tell, or restrict them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


def can_choose_cores() -> bool:
    return hasattr(os, "sched_getaffinity")


def usable_cores() -> int:
    if can_choose_cores():
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def one_core() -> Iterator[None]:
    """Threads started meanwhile inherit the limit."""
    if not can_choose_cores():
        raise OSError("this system cannot hold a program to one core; time it on Linux")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
