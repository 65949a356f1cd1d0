"""Runs a `Station` between a port and real radios or recordings, with a thread for each end."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, closing
from functools import partial

from gr_sparc import link
from gr_sparc.modem import Traffic
from gr_sparc.modem.assembly import ModemSettings, Parts
from gr_sparc.modem.keying import Key
from gr_sparc.modem.planning import modes_of
from gr_sparc.modem.traffic import POLL_SECONDS
from gr_sparc.radio.receiving.source import Source, SourceSettings
from gr_sparc.radio.running import STOP_SECONDS, abandon, prepare_for_threads
from gr_sparc.radio.sending.destination import DestinationSettings
from gr_sparc.radio.sending.sender import Outgoing, Sender
from gr_sparc.recordings.pipes import ReaderGone, path_or_dash
from gr_sparc.recordings.recording import NoSamples
from gr_sparc.support.terminal import Terminal, never_suspended

Job = Callable[[], None]

_WATCH_SECONDS = 0.1  # between looks at the jobs


class Runner:
    def __init__(self, settings: ModemSettings, terminal: Terminal) -> None:
        """Opens the port, the key and both ends.

        The source comes first, so that a mistake there keys no transmitter and replaces no file.
        A pipe waits for its other end, so it is opened by its job, which may be left behind.
        """
        prepare_for_threads()
        source, destination = settings.source, settings.destination
        live = bool(source and source.is_radio)
        stored = bool(source and not live and not source.is_pipe)
        self._terminal, self._connects = terminal, settings.connects
        self._traffic = Traffic(
            bool(destination), bool(source), live, link.MAX_PDU_BYTES, terminal.say, stored
        )
        self._source: Source | None = None
        self._sender: Sender | None = None
        self._all_sent = threading.Event()
        self._jobs: dict[Job, bool] = {}  # and whether each must be waited for
        with ExitStack() as undo:
            self._key = undo.enter_context(closing(Key(*settings.ptt))) if settings.ptt else None
            self._parts = Parts(settings, self._traffic)
            self._station = self._parts.station
            undo.callback(self._parts.abandon)
            if source:
                self._jobs[self._receiving(source)] = False
            if destination:
                self._sender = sender = destination.sender()
                sender.random_start, sender.identity = True, None  # the station names itself
                sending = self._transmitting if destination.is_radio else self._recording
                self._jobs[sending(destination, sender)] = not destination.is_pipe
            undo.pop_all()

    def run(self) -> None:
        """Until all jobs have ended, one fails, or the modem is stopped."""
        stopping = self._traffic.stopping
        with self._terminal as terminal, ExitStack() as keying:
            if self._key:
                terminal.on_interrupt = self._key.drop
                keying.enter_context(never_suspended())
                keying.callback(self._release, self._key)
                self._traffic.start(partial(self._work_key, self._key))
            futures = {self._traffic.start(job): needed for job, needed in self._jobs.items()}
            while wait(futures, _WATCH_SECONDS).not_done and not stopping.is_set():
                self._watch()
            while self._key and self._station.keyed and not stopping.wait(POLL_SECONDS):
                self._watch()
            keying.close()
            wait([each for each, needed in futures.items() if needed])
            if wait(futures, STOP_SECONDS + 1).not_done:
                abandon(futures)
            closed = self._traffic.start(self._parts.port.close)  # waits for a slow reader
            while wait([closed], _WATCH_SECONDS).not_done:
                if terminal.interrupted:
                    stopping.set()
            self._traffic.close()
            terminal.say(self._status())
        if self._traffic.error:
            raise self._traffic.error

    def _watch(self) -> None:
        if self._terminal.interrupted:
            self._traffic.stopping.set()
        self._terminal.status(self._status)

    def _work_key(self, key: Key) -> None:
        """On a thread of its own, since a terminal that is paused holds up the one that prints."""
        try:
            while not (self._traffic.stopping.wait(POLL_SECONDS) or key.closed):
                self._follow_key()
        finally:
            key.drop()

    def _release(self, key: Key) -> None:
        """No earlier error may hide this one."""
        try:
            key.close()
        except OSError as error:
            self._traffic.fail(error)
            if self._traffic.error is not error:
                self._terminal.say(str(error))

    def _follow_key(self) -> None:
        if self._key:
            self._key.follow(lambda: self._station.keyed)

    def _status(self) -> str:
        return self._station.status(self._sender.underrun_seconds if self._sender else 0)

    def _receiving(self, settings: SourceSettings) -> Job:
        resources, piped = ExitStack(), settings.is_pipe
        self._source = None if piped else settings.open(resources)

        def receive() -> None:
            try:
                with resources:
                    self._source = self._source or settings.open(resources)
                    self._listen(self._source)
            except NoSamples as reason:
                if not piped:  # a modem that has nothing to send writes nothing to its pipe
                    raise
                self._terminal.say(str(reason))
            if self._traffic.sends and not self._is_done():
                self._terminal.say(f"{settings.address} has ended; nothing more will be heard")
                self._parts.lose_signal()

        return receive

    def _is_done(self) -> bool:
        return self._traffic.stopping.is_set() or (self._connects and self._all_sent.is_set())

    def _listen(self, source: Source) -> None:
        self._terminal.say(*source.remarks)
        modes = modes_of(source.receiver.codes, source.band.symbol_rate) if self._connects else ()
        lengths = {mode.name: mode.seconds for mode in modes}
        with closing(source.events()) as events:
            for event in events:
                if self._is_done():
                    return
                if event:
                    self._station.hear(event, source.band, lengths.get(event.code, 0), time.time())

    def _packets(self, sender: Sender) -> Iterator[Outgoing | None]:
        """None as soon as nothing may go, and then whenever a short while passes."""
        station = self._station
        while not station.finished:
            station.air.latency = sender.latency
            if self._parts.senses and self._source and (activity := self._source.activity()):
                station.sense(activity)
            packet = station.next_packet()
            if packet:
                self._follow_key()
            yield packet
            if not packet:
                self._traffic.wait()

    def _transmitting(self, settings: DestinationSettings, sender: Sender) -> Job:
        beside = self._source.radio if self._source else None
        radio = settings.open_radio(beside=beside, prompt=self._parts.senses)
        self._parts.tune(radio.band, sender.lead_seconds(radio.band))
        self._terminal.say(f"the transmitter reports {radio.settings}")
        self._terminal.say(settings.announcement(radio.band))

        def transmit() -> None:
            sender.to_radio(self._packets(sender), radio)
            self._all_sent.set()

        return transmit

    def _recording(self, settings: DestinationSettings, sender: Sender) -> Job:
        address, resources = settings.address, ExitStack()
        band, recording = settings.recording()
        self._parts.tune(band, sender.lead_seconds(band))
        opened = None if path_or_dash(address).is_fifo() else resources.enter_context(recording)

        def record() -> None:
            if self._connects and not opened:  # a call's time runs only from then on
                self._terminal.say(f"waiting for a program to open {address}")
            with resources:
                write = opened or resources.enter_context(recording)
                self._terminal.say(f"sending to {address}: {band}")
                packets = self._packets(sender)
                try:
                    sender.to_recording(packets, band, write, may_hang=settings.is_pipe)
                except ReaderGone as reason:
                    self._terminal.say(str(reason))
                    self._parts.lose_signal()
                    self._traffic.stopping.set()
                if self._traffic.error and not self._traffic.sent:
                    raise OSError(f"nothing was sent, so {address} is as it was")
            self._all_sent.set()

        return record
