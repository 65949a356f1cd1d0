"""Where batches run: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from gr_sparc.support.checks import missing_package
from gr_sparc.support.cores import usable_cores

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    executor: Executor
    # How many batches to keep in flight. A cluster may grow and shrink during a sweep.
    capacity: Callable[[], int]


@contextmanager
def local_workers(count: int | None) -> Iterator[Workers]:
    """Threads are enough, since the codec releases the GIL, and a kill leaves no orphans."""
    threads = count or usable_cores()
    executor = ThreadPoolExecutor(threads, thread_name_prefix="simulate")
    try:
        # One batch in reserve keeps the cores busy while results are being saved.
        yield Workers(executor, lambda: threads + 1)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The scheduler itself hands a dead worker's batches to the others."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(f"a scheduler needs {missing_package('distributed')}") from error

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(
            f"no Dask scheduler answers at {address!r}; start one with 'dask scheduler'"
        ) from error
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield Workers(executor, lambda: 2 * max(sum(client.nthreads().values()), 1))
        except CancelledError as error:
            raise OSError(f"lost the Dask scheduler at {address!r}; run again to resume") from error
        finally:
            executor.shutdown(wait=False)
