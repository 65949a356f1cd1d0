"""Where a flowgraph meets samples that Python makes or takes.

The blocks handle thousands of samples a call. An exception in a Python block would hang the
flowgraph, so those that can fail end their stream and keep the error for the command to raise.
"""

import math
from collections.abc import Iterator

import numpy as np
from gnuradio import gr

from gr_sparc.recordings.recording import BLOCK_SAMPLES, Write
from gr_sparc.recordings.samples import Samples

BUFFER_SAMPLES = 4 * BLOCK_SAMPLES  # beside a Python block, so that it handles whole blocks

_WORK_DONE = -1
RETRY_SECONDS = 0.01  # after an empty block; GNU Radio's own 0.25 would overflow a live pipe


def silence(samples: float) -> Iterator[Samples]:
    for left in range(math.ceil(samples), 0, -BLOCK_SAMPLES):
        yield np.zeros(min(left, BLOCK_SAMPLES), np.complex64)


class SampleSource(gr.sync_block):
    def __init__(self, blocks: Iterator[Samples]) -> None:
        super().__init__("sample source", None, [np.complex64])
        self.error: Exception | None = None
        self._blocks = blocks
        self._rest: Samples = np.empty(0, np.complex64)
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        self.set_blkd_input_timer_value(round(1000 * RETRY_SECONDS))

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
    def __init__(self, write: Write) -> None:
        super().__init__("sample sink", [np.complex64], None)
        self.error: Exception | None = None
        self.written = 0
        self._write = write

    def work(self, inputs: list[Samples], _outputs: list[Samples]) -> int:
        try:
            self._write(inputs[0])
        except Exception as error:
            self.error = error
            return _WORK_DONE
        self.written += len(inputs[0])
        return len(inputs[0])
