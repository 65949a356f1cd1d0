"""The receiver for scripts: an array of samples to packets and events."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc.blocks.native import blocks_module
from gr_sparc.codec.code import Code
from gr_sparc.link.receive import packet_rx
from gr_sparc.support.checks import numeric_array

_blocks = blocks_module()

from gnuradio import gr  # noqa: E402  (after blocks_module, which explains a missing GNU Radio)

_BUFFER_SAMPLES = 1 << 17  # enough to hide Python's cost for each call


class Packet(NamedTuple):
    data: bytes
    metadata: dict[str, Any]


class Received(NamedTuple):
    """What `packet_rx` gives on its ports `out` and `status`, each in its order."""

    packets: list[Packet]
    events: list[dict[str, Any]]


class Receiver:
    """What `packet_rx` receives, without a flowgraph. It takes that block's keywords but `live`."""

    def __init__(self, code: Code | Sequence[Code], sps: int = 2, **keywords: Any) -> None:
        if "live" in keywords:
            raise ValueError("a Receiver never sheds a burst; leave out live")
        self._make_block = partial(packet_rx, code, sps, **keywords)
        self._unused = [self._make_block()]  # so that a bad keyword is refused here

    def receive(self, samples: ArrayLike) -> Received:
        """Takes a whole recording. Nothing is carried over from one call to the next."""
        given = numeric_array("samples", samples)
        if given.ndim != 1 or (given.size and given.dtype.kind != "c"):
            raise ValueError(
                f"samples are {given.dtype} of shape {given.shape}; give one row of complex numbers"
            )
        try:
            block = self._unused.pop()
        except IndexError:
            block = self._make_block()
        flowgraph, source = gr.top_block(), _ArraySource(given)
        inbox = _blocks.InboxBlock(0, False)  # without a live source, it keeps all
        flowgraph.connect(source, block)
        for port in ("out", "status"):
            flowgraph.msg_connect(block, port, inbox, "in")
        try:
            flowgraph.start()
            flowgraph.wait()
        finally:  # Ctrl-C must not leave it running
            flowgraph.stop()
            flowgraph.wait()
        inbox.close()

        received = Received([], [])
        for fields in iter(inbox.take, None):
            if "best_guess" in fields:
                fields["best_guess"] = np.frombuffer(fields["best_guess"], np.uint8)
            if "pdu" in fields:
                received.packets.append(Packet(fields.pop("pdu"), fields))
            else:
                received.events.append(fields)
        return received


class _ArraySource(gr.sync_block):
    """GNU Radio's Vector Source would convert the samples one at a time."""

    def __init__(self, samples: NDArray[Any]) -> None:
        super().__init__("sparc_array_source", None, [np.complex64])
        self._rest = samples
        self.set_min_output_buffer(0, min(len(samples), _BUFFER_SAMPLES) + 1)

    def work(self, _inputs: list[Any], outputs: list[NDArray[np.complex64]]) -> int:
        piece, self._rest = np.split(self._rest, [len(outputs[0])])
        with np.errstate(all="ignore"):  # a warning that is raised here would stall the flowgraph
            outputs[0][: len(piece)] = piece
        return len(piece) or -1  # the end of the stream
