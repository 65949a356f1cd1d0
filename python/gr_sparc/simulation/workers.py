"""Where batches run: on this machine's cores, or on a Dask cluster."""

import logging
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from gr_sparc.support.cores import usable_cores
from gr_sparc.support.distribution import optional_package

_CONNECT_SECONDS, _NAP_SECONDS = 10, 0.5
# A call of the standard library, so that it can be unpacked where gr_sparc is missing.
_ASK_VERSION = (pkgutil.resolve_name, "gr_sparc:__version__")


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
    distributed = optional_package("distributed", "a scheduler needs")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(
            f"no Dask scheduler answers at {address!r}; start one with 'dask scheduler'"
        ) from error
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield Workers(executor, _Cluster(client).capacity)
        except distributed.KilledWorker as error:
            raise OSError(
                f"a batch was running on each of several Dask workers that died, last on "
                f"{error.last_worker.address}; see their logs and memory, and run again to resume"
            ) from error
        except CancelledError as error:
            raise OSError(f"lost the Dask scheduler at {address!r}; run again to resume") from error
        finally:
            executor.shutdown(wait=False)


class _Cluster:
    """Checks each member as it appears. Dask retries for ever where a batch cannot be loaded."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._checked: set[str] = set()
        self._staffed = True
        try:
            version = client.run_on_scheduler(*_ASK_VERSION)
        except ImportError as error:
            version = error
        _check_version("the Dask scheduler", version)

    def capacity(self) -> int:
        threads = self._client.nthreads()
        if self._staffed and not threads:
            logging.getLogger(__name__).warning("the Dask scheduler has no worker; waiting for one")
        self._staffed = bool(threads)
        if not threads:
            time.sleep(_NAP_SECONDS)
        if new := sorted(threads.keys() - self._checked):
            answers = self._client.run(*_ASK_VERSION, workers=new, on_error="return")
            for worker, version in answers.items():
                if not isinstance(version, OSError):  # it has just died, which is allowed
                    _check_version(f"the Dask worker {worker}", version)
            self._checked.update(new)
        return 2 * sum(threads.values())


def _check_version(member: str, version: str | Exception) -> None:
    ours = pkgutil.resolve_name(_ASK_VERSION[1])
    if version != ours:
        fault = "cannot import gr_sparc" if isinstance(version, Exception) else "has gr-sparc"
        raise OSError(f"{member} {fault} ({version}); install version {ours} there, and restart it")
