"""Takes short stretches from a radio's stream, with no Python block in its way."""

import math

import numpy as np
from gnuradio import gr

from gr_sparc.radio.spectrum import GLANCE_SAMPLES
from gr_sparc.recordings.samples import Samples

_INTERVAL_SECONDS = 0.05  # between stretches; each costs about a millisecond


class Tap:
    def __init__(self, flowgraph: gr.top_block, source: gr.basic_block, sample_rate: float) -> None:
        from gnuradio import blocks  # slow to import, and a recording has no tap

        every = math.ceil(_INTERVAL_SECONDS * sample_rate / GLANCE_SAMPLES)
        thinner = blocks.keep_one_in_n(gr.sizeof_gr_complex * GLANCE_SAMPLES, every)
        self._probe = blocks.probe_signal_vc(GLANCE_SAMPLES)
        stretches = blocks.stream_to_vector(gr.sizeof_gr_complex, GLANCE_SAMPLES)
        flowgraph.connect(source, stretches, thinner, self._probe)
        self._taken = 0

    def fresh_samples(self) -> Samples:
        """Empty unless a new stretch has come. The flowgraph must have started."""
        taken = self._probe.nitems_read(0)
        if taken == self._taken:
            return np.empty(0, np.complex64)
        self._taken = taken
        return np.array(self._probe.level(), np.complex64)
