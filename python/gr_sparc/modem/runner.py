"""Runs a `Station` between a port and real radios or recordings, with a thread for each end."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, closing

from gr_sparc import link
from gr_sparc.modem import Traffic, open_port
from gr_sparc.modem.station import Station
from gr_sparc.radio.receiving.source import Source, SourceSettings
from gr_sparc.radio.running import STOP_SECONDS, abandon, prepare_for_threads
from gr_sparc.radio.sending.destination import DestinationSettings
from gr_sparc.radio.sending.sender import Outgoing, Sender
from gr_sparc.recordings.pipes import ReaderGone, path_or_dash
from gr_sparc.recordings.recording import POLL_SECONDS, NoSamples
from gr_sparc.support.terminal import Terminal

Job = Callable[[], None]


class Runner:
    def __init__(
        self,
        packets: str,
        source: SourceSettings | None,
        destination: DestinationSettings | None,
        terminal: Terminal,
    ) -> None:
        """Opens the port that `packets` names, and both ends.

        The source comes first, so that a mistake there keys no transmitter and replaces no file.
        A pipe waits for its other end, so it is opened by its job, which may be left behind.
        """
        prepare_for_threads()
        live = bool(source and source.is_radio)
        stored = bool(source and not live and not source.is_pipe)
        self._terminal = terminal
        self._traffic = Traffic(
            bool(destination), bool(source), live, link.MAX_PDU_BYTES, terminal.say, stored
        )
        self._port = open_port(packets, self._traffic)
        self._station = Station(self._traffic, self._port.deliver)
        self._source: Source | None = None
        self._sender: Sender | None = None
        self._jobs: dict[Job, bool] = {}  # and whether each must be waited for
        try:
            if source:
                self._jobs[self._receiving(source)] = False
            if destination:
                self._sender = sender = destination.sender()
                sender.random_start, sender.on_burst = True, self._station.sending
                sending = self._transmitting if destination.is_radio else self._recording
                self._jobs[sending(destination, sender)] = not destination.is_pipe
        except BaseException:
            self._traffic.stopping.set()
            self._port.close()
            raise

    def run(self) -> None:
        """Until all jobs have ended, one fails, or the modem is stopped."""
        stopping = self._traffic.stopping
        with self._terminal as terminal:
            futures = {self._traffic.start(job): needed for job, needed in self._jobs.items()}
            while wait(futures, POLL_SECONDS).not_done and not stopping.is_set():
                if terminal.interrupted:
                    stopping.set()
                terminal.status(self._status)
            wait([each for each, needed in futures.items() if needed])
            if wait(futures, STOP_SECONDS + 1).not_done:
                abandon(futures)
            closed = self._traffic.start(self._port.close)  # waits for a slow reader, until a stop
            while wait([closed], POLL_SECONDS).not_done:
                if terminal.interrupted:
                    stopping.set()
            self._traffic.close()
            terminal.say(self._status())
        if self._traffic.error:
            raise self._traffic.error

    def _status(self) -> str:
        return self._station.status(self._sender.underrun_seconds if self._sender else 0)

    def _receiving(self, settings: SourceSettings) -> Job:
        resources, piped = ExitStack(), settings.is_pipe
        self._source = None if piped else settings.open(resources)

        def receive() -> None:
            try:
                with resources:
                    self._listen(self._source or settings.open(resources))
            except NoSamples as reason:
                if not piped:  # a modem that has nothing to send writes nothing to its pipe
                    raise
                self._terminal.say(str(reason))
            if self._traffic.sends and not self._traffic.stopping.is_set():
                self._terminal.say(f"{settings.address} has ended; nothing more will be heard")

        return receive

    def _listen(self, source: Source) -> None:
        self._terminal.say(*source.remarks)
        with closing(source.events()) as events:
            for event in events:
                if self._traffic.stopping.is_set():
                    return
                if event:
                    self._station.hear(event, source.band, time.time())

    def _packets(self) -> Iterator[Outgoing | None]:
        """None as soon as nothing waits, and then whenever a short while passes."""
        idle = False
        while self._traffic.more_may_come(wait=idle):
            idle = (packet := self._station.next_packet()) is None
            yield packet

    def _transmitting(self, settings: DestinationSettings, sender: Sender) -> Job:
        radio = settings.open_radio(beside=self._source.radio if self._source else None)
        self._terminal.say(f"the transmitter reports {radio.settings}")
        self._terminal.say(settings.announcement(radio.band))
        return lambda: sender.to_radio(self._packets(), radio)

    def _recording(self, settings: DestinationSettings, sender: Sender) -> Job:
        address, resources = settings.address, ExitStack()
        band, recording = settings.recording()
        opened = None if path_or_dash(address).is_fifo() else resources.enter_context(recording)

        def record() -> None:
            with resources:
                write = opened or resources.enter_context(recording)
                self._terminal.say(f"sending to {address}: {band}")
                try:
                    sender.to_recording(self._packets(), band, write, may_hang=settings.is_pipe)
                except ReaderGone as reason:
                    self._terminal.say(str(reason))
                    self._traffic.stopping.set()
                if self._traffic.error and not sender.sent:
                    raise OSError(f"nothing was sent, so {address} is as it was")

        return record
