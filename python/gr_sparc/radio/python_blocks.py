"""Where a command's flowgraph meets Python.

The blocks handle thousands of samples a call. An exception in a Python block would hang the
flowgraph, so those that can fail end their stream and keep the error for the command to raise.
"""

import cmath
import math
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import gr

from gr_sparc.recordings.recording import BLOCK_SAMPLES
from gr_sparc.recordings.samples import Samples

_WORK_DONE = -1


@contextmanager
def running(
    flowgraph: gr.top_block, at_the_end: Callable[[], None] = lambda: None
) -> Iterator[threading.Thread]:
    """Runs a flowgraph until the context is left. The thread lives until the flowgraph ends."""

    def wait() -> None:
        flowgraph.wait()
        at_the_end()

    flowgraph.start()
    thread = threading.Thread(target=wait)
    thread.start()
    try:
        yield thread
    finally:
        flowgraph.stop()
        thread.join()


def silence(samples: float) -> Iterator[Samples]:
    for left in range(math.ceil(samples), 0, -BLOCK_SAMPLES):
        yield np.zeros(min(left, BLOCK_SAMPLES), np.complex64)


class SampleSource(gr.sync_block):
    def __init__(self, blocks: Iterator[Samples]) -> None:
        super().__init__("sample source", None, [np.complex64])
        self.error: Exception | None = None
        self._blocks = blocks
        self._rest: Samples = np.empty(0, np.complex64)
        self.set_min_output_buffer(0, 4 * BLOCK_SAMPLES)

    def work(self, _inputs: list[Samples], outputs: list[Samples]) -> int:
        try:
            if not len(self._rest):
                self._rest = next(self._blocks)
        except StopIteration:
            return _WORK_DONE
        except Exception as error:
            self.error = error
            return _WORK_DONE
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count] = self._rest[:count]
        self._rest = self._rest[count:]
        return count


class SampleSink(gr.sync_block):
    def __init__(self, write: Callable[[Samples], object]) -> None:
        super().__init__("sample sink", [np.complex64], None)
        self.error: Exception | None = None
        self._write = write

    def work(self, inputs: list[Samples], _outputs: list[Samples]) -> int:
        try:
            self._write(inputs[0])
        except Exception as error:
            self.error = error
            return _WORK_DONE
        return len(inputs[0])


class DcRemover(gr.sync_block):
    """Subtracts the mean of about the last `memory` samples.

    GNU Radio's DC blockers need as long to settle, which would cost a recording its first burst.
    """

    def __init__(self, memory: float) -> None:
        super().__init__("DC remover", [np.complex64], [np.complex64])
        self._memory = memory
        self._weight = 0.0
        self._mean = 0j

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        samples = inputs[0]
        with np.errstate(all="ignore"):
            mean = complex(samples.mean())
            if cmath.isfinite(mean):
                self._weight = min(self._weight, self._memory) + len(samples)
                self._mean += (mean - self._mean) * len(samples) / self._weight
            np.subtract(samples, np.complex64(self._mean), out=outputs[0])
        return len(samples)


class Inbox(gr.basic_block):
    """Hands the messages on port "in" to another thread, through `messages`."""

    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self.messages: queue.SimpleQueue[pmt.pmt_base | None] = queue.SimpleQueue()
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take)

    def take(self, message: pmt.pmt_base) -> None:
        self.messages.put(message)

    def close(self) -> None:
        """After the flowgraph has ended: pass on what the scheduler left queued, then None."""
        block = self.to_basic_block()
        while not block.empty_p(self._port):
            self.take(block.delete_head_nowait(self._port))
        self.messages.put(None)
