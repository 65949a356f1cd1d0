"""Modems that share one channel, on a simulated clock.

The stations, transmitters and receivers are the product's. Only the radios are made up: they are
joined at two samples a symbol.
"""

import math
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from gnuradio import gr

from benchmarks.common.channel import Samples
from gr_sparc import Code, link
from gr_sparc.modem.planning import modes_of
from gr_sparc.modem.station import Station
from gr_sparc.radio.band import Band
from gr_sparc.radio.python_blocks import SampleSource
from gr_sparc.radio.receiving.channels import Channels
from gr_sparc.radio.receiving.events import Event
from gr_sparc.radio.sending.sender import modulated
from gr_sparc.radio.sending.transmissions import lead

BACKOFF_DB, SPS = 10.0, 2
_MISTUNING = 0.01  # symbol rates, at most

Path = Callable[[Samples, int], Samples]  # what becomes of samples that start at that position


@dataclass(frozen=True)
class Setup:
    """In seconds."""

    symbol_rate: float
    step: float  # of the clock
    lead: float = 0.0
    latency: float = 0.0  # from handing a burst over until it is on the air
    hearing: float = 0.0  # from the air until the station knows, decoding included
    audio: bool = False  # then a radio hears nothing while it is keyed, and follows no drift

    @property
    def band(self) -> Band:
        return Band(SPS * self.symbol_rate, self.symbol_rate, SPS)

    def samples(self, seconds: float) -> int:
        return round(seconds * SPS * self.symbol_rate)


# A sound card's buffers give the latency. A burst takes a few hundredths of a second to decode.
AUDIO = Setup(1800, 0.05, lead=0.3, latency=0.3, hearing=0.15, audio=True)


class Ear:
    """A receiver that is in step with the clock, however long it takes to decode."""

    def __init__(self, setup: Setup, combine: bool) -> None:
        self._blocks: queue.SimpleQueue[Samples | None] = queue.SimpleQueue()
        self._flowgraph, self._source = gr.top_block(), SampleSource(self._arriving())
        band, codes = setup.band, [Code.preset(name) for name in Code.preset_names()]
        keywords = {"threads": 1, "combine": combine} | ({"search": 0} if setup.audio else {})
        self.channels = Channels(self._flowgraph, self._source, band, codes, keywords, live=False)
        self._receiver = self.channels._channels[0].receiver
        self._events = self.channels.events(0)
        self._given = self._taken = 0
        self._flowgraph.start()

    def hear(self, samples: Samples) -> list[Event]:
        self._blocks.put(samples)
        self._given += len(samples)
        while self._receiver._settled() < self._given:
            time.sleep(1e-4)
        counts, events = self._receiver.counts(), []
        while self._taken < counts["packets"] + counts["failed"]:
            if event := next(self._events):
                self._taken += event.name in ("packet", "failed")
                events.append(event)
        return events

    def close(self) -> None:
        self._blocks.put(None)
        self._flowgraph.wait()

    def _arriving(self) -> Iterator[Samples]:
        while (block := self._blocks.get()) is not None:
            yield block


class Radio:
    def __init__(self, ether: "Ether", station: Station, codes: Sequence[Code], combine: bool):
        setup, rng = ether.setup, ether.rng
        self.station, self.ear = station, Ear(setup, combine)
        self.on_air: deque[tuple[int, Samples]] = deque()  # with their starts
        self._ether, self._setup = ether, setup
        self._lengths = {mode.name: mode.seconds for mode in modes_of(codes, setup.symbol_rate)}
        first = int(rng.integers(1 << 16))
        self._transmitter = link.Transmitter(
            codes, SPS, backoff_db=BACKOFF_DB, first_sequence=first
        )
        self._turns = rng.uniform(-_MISTUNING, _MISTUNING) / SPS  # a sample
        self._end, self._joined = 0, False  # of what it has sent
        self._when_taken: Callable[[], None] | None = None
        self._input = deque(
            [np.zeros(ether.step, np.complex64)] * round(setup.hearing / setup.step)
        )

    def send(self) -> None:
        """As a driver does, it takes the next burst just before it needs it."""
        earliest = self._ether.position + self._setup.samples(self._setup.latency)
        while self._end < earliest + self._ether.step:
            if self._when_taken:
                self._when_taken()
            outgoing, self._when_taken = self.station.next_packet(), None
            if not outgoing:
                self._joined = False
                return
            samples = modulated(outgoing, self._transmitter)
            if not self._joined:
                symbols = round(self._setup.lead * self._setup.symbol_rate)
                samples = np.concatenate(list(chain(lead(symbols, SPS, samples), [samples])))
            start = max(self._end, earliest)
            self._end, self._joined, self._when_taken = start + len(samples), True, outgoing.on_sent
            phases = 2 * np.pi * (self._turns * start % 1 + self._turns * np.arange(len(samples)))
            samples = samples * np.exp(1j * phases.astype(np.float32))
            self.on_air.append((start, self._ether.path(samples, start)))

    def add_signal(self, air: Samples, position: int) -> None:
        while self.on_air and self.on_air[0][0] + len(self.on_air[0][1]) <= position:
            self.on_air.popleft()
        for start, samples in self.on_air:
            piece = samples[max(position - start, 0) : max(position + len(air) - start, 0)]
            air[max(start - position, 0) :][: len(piece)] += piece

    def receive(self, samples: Samples) -> None:
        self._input.append(samples)
        for event in self.ear.hear(self._input.popleft()):
            self.station.hear(event, self._setup.band, self._lengths.get(event.code, 0))
        if activity := self.ear.channels.activity():
            self.station.sense(activity)


class Ether:
    """`snr_db` is the Es/N0 of a path that has no gain."""

    def __init__(
        self,
        setup: Setup,
        snr_db: float,
        rng: np.random.Generator,
        path: Path = lambda samples, _start: samples,
    ) -> None:
        self.setup, self.rng, self.path = setup, rng, path
        self.radios: list[Radio] = []
        self.position, self.step = 0, setup.samples(setup.step)
        self._deviation = math.sqrt(SPS / 2 * 10 ** (-(BACKOFF_DB + snr_db) / 10))

    def now(self) -> float:
        return self.position / self.setup.band.link_rate

    def advance(self) -> None:
        for radio in self.radios:
            radio.send()
        start, self.position = self.position, self.position + self.step
        for radio in self.radios:
            air = np.zeros(self.step, np.complex64)
            if not (self.setup.audio and radio.station.keyed):
                air += self._noise()
                for other in self.radios:
                    if other is not radio:
                        other.add_signal(air, start)
            radio.receive(air)

    def close(self) -> None:
        for radio in self.radios:
            radio.ear.close()

    def _noise(self) -> Samples:
        parts = self.rng.standard_normal(2 * self.step, np.float32) * np.float32(self._deviation)
        return parts.view(np.complex64)
