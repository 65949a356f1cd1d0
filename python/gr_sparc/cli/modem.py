"""Send the packets that arrive and deliver those that are heard, until stopped."""

import argparse
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any

from gr_sparc import link, modem
from gr_sparc.cli.common.ends import (
    Source,
    add_sending_options,
    open_source,
    recording_to,
    sender_from,
)
from gr_sparc.cli.common.options import add_code_options, add_decoder_options, codes_from
from gr_sparc.cli.common.radio_options import (
    ADDRESSES,
    PRESET_LIST,
    add_radio_options,
    gains,
    hertz,
    radio_from,
)
from gr_sparc.cli.common.tally import Remarks, Tally
from gr_sparc.codec.code import Code
from gr_sparc.radio.devices import check_both_roles, is_radio
from gr_sparc.radio.events import Event
from gr_sparc.radio.running import STOP_SECONDS, abandon
from gr_sparc.radio.sender import Outgoing
from gr_sparc.recordings.pipes import ReaderGone, is_pipe, path_or_dash
from gr_sparc.recordings.recording import POLL_SECONDS
from gr_sparc.support.terminal import Terminal
from gr_sparc.support.units import with_prefix

# For long, short and tiny packets. All three need an SNR of 4.5 dB or less.
DEFAULT_PRESETS = ("ortho-1.6-1242", "ortho-1.6-128", "ortho-0.8-32")

Job = Callable[[], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--packets", default="lines", metavar="KIND", help=f"{modem.KINDS} (default: lines)"
    )
    parser.add_argument("--from", dest="source", metavar="SOURCE", help=ADDRESSES)
    parser.add_argument("--to", metavar="DEST", help="the same; give either or both")
    parser.add_argument("--force", action="store_true", help="overwrite an existing recording")
    add_sending_options(parser)
    add_code_options(parser, PRESET_LIST)
    radio = add_radio_options(parser, receives=True)
    radio.add_argument("--tx-freq", type=hertz, metavar="HZ", help="if it differs from --freq")
    radio.add_argument(
        "--tx-gain", type=gains, metavar="DB", help="when a radio receives, --gain is that one's"
    )
    add_decoder_options(parser)
    parser.set_defaults(timeout=None, skip_bytes=None, q_delay=None)


def run(args: argparse.Namespace) -> int:
    _check_streams(args)
    terminal = Terminal()
    live = is_radio(args.source or "")
    traffic = modem.Traffic(
        bool(args.to), bool(args.source), live, link.MAX_PDU_BYTES, terminal.say
    )
    with ExitStack() as resources:
        port = resources.enter_context(closing(modem.open_port(args.packets, traffic)))
        station = _Station(args, traffic, port, terminal)
        jobs = [station.hearing()] if args.source else []
        jobs += [station.sending()] if args.to else []
        with terminal:
            try:
                station.supervise(jobs)
            finally:
                resources.close()
                terminal.say(station.status())
    return 0


@dataclass
class _Station:
    """Radios are opened at once. A FIFO waits for its other end, so it is opened by its job."""

    args: argparse.Namespace
    traffic: modem.Traffic
    port: modem.Port
    terminal: Terminal
    tally: Tally = field(default_factory=Tally)
    sent: int = 0
    source: Source | None = None
    on_the_air: bool = False  # and so must be given the time to finish

    def hearing(self) -> Job:
        args, resources = _flags_for(self.args, transmit=False), ExitStack()
        if self.traffic.live:
            self.source = open_source(args, resources, every_preset=True)

        def hear() -> None:
            with resources:
                source = self.source or open_source(args, resources, every_preset=True)
                source.announce(self.terminal, args.freq)
                self._listen(source)

        return hear

    def _listen(self, source: Source) -> None:
        remarks = Remarks(self.terminal, source.band)
        with closing(source.events):
            for event in source.events:
                if self.traffic.stopping.is_set():
                    return
                if event and not remarks.on_event(event):
                    self.tally.add(event)
                    if event.name == "packet":
                        self.port.deliver(event.pdu, _metadata(event, source))

    def sending(self) -> Job:
        args = _flags_for(self.args, transmit=True)
        codes = codes_from(args) or [Code.preset(name) for name in DEFAULT_PRESETS]
        sender = sender_from(args, codes, lambda sent: setattr(self, "sent", sent))
        packets = (Outgoing(packet) if packet else None for packet in self.traffic.to_send())
        if is_radio(args.to):
            if self.source and self.source.radio:
                check_both_roles(self.source.radio, args.to)
            radio = radio_from(args, args.to, transmit=True)
            self.terminal.say(f"the transmitter reports {radio.settings}")
            where = f"on {with_prefix(args.freq, 'Hz')}" if args.freq else f"to {args.to}"
            self.terminal.say(f"transmitting {where}: {radio.band}")
            self.on_the_air = True
            return lambda: sender.to_radio_live(packets, radio)

        path, resources = path_or_dash(args.to), ExitStack()
        band, recording = recording_to(args, codes)
        opened = None if path.is_fifo() else resources.enter_context(recording)
        self.on_the_air = not is_pipe(path)

        def send() -> None:
            with resources:
                write = opened or resources.enter_context(recording)
                self.terminal.say(f"sending to {args.to}: {band}")
                try:
                    sender.to_recording(packets, band, write, may_hang=is_pipe(path))
                except ReaderGone as reason:
                    self.terminal.say(str(reason))
                    self.traffic.stopping.set()
            self.sent = sender.sent

        return send

    def supervise(self, jobs: list[Job]) -> None:
        """Until all have ended, one fails, or the modem is stopped. The sender's job is last."""
        futures, stopping = [_start(job) for job in jobs], self.traffic.stopping
        while wait(futures, POLL_SECONDS).not_done and not stopping.is_set():
            if self.terminal.interrupted or any(f.done() and f.exception() for f in futures):
                stopping.set()
            self.terminal.status(self.status)
        if self.on_the_air:
            wait(futures[-1:])
        if wait(futures, STOP_SECONDS + 1).not_done:
            abandon(futures)
        for future in filter(Future.done, futures):
            future.result()

    def status(self) -> str:
        parts = [f"{self.sent} sent"] if self.traffic.sends else []
        parts += [f"heard {self.tally}"] if self.traffic.hears else []
        return "; ".join(parts + self.traffic.summary())


def _start(job: Job) -> Future[None]:
    """On a thread that can be left behind, as an executor's cannot."""
    future: Future[None] = Future()

    def work() -> None:
        try:
            job()
            future.set_result(None)
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


def _metadata(event: Event, source: Source) -> dict[str, Any]:
    return {
        "time": round(time.time(), 3),
        "seconds": round(event.time / source.band.symbol_rate, 6),
        "code": event.code,
        "snr_db": round(event.snr_db or 0, 2),
        "offset_hz": round(event.mistuning or 0, 1),
    }


def _check_streams(args: argparse.Namespace) -> None:
    if not (args.source or args.to):
        raise ValueError("give --from to receive, --to to send, or both")
    if (
        args.packets in modem.STANDARD_STREAMS
        and args.source
        and args.to
        and "-" in (args.source, args.to)
    ):
        raise ValueError(
            f"--packets {args.packets} takes both standard input and output here; "
            "put a FIFO in place of -, or choose udp or kiss"
        )
    if not args.to and (args.callsign, args.tx_freq, args.tx_gain) != (None, None, None):
        raise ValueError("--callsign, --tx-freq and --tx-gain are for sending; give --to")


def _flags_for(args: argparse.Namespace, *, transmit: bool) -> argparse.Namespace:
    """One direction's flags, less those that can only be meant for the other."""
    own, other = (args.to, args.source) if transmit else (args.source, args.to)
    flags = dict(vars(args))
    if is_radio(other or ""):
        if transmit or not is_radio(own):
            flags |= {"gain": None, "antenna": None}
        if not is_radio(own):
            flags |= {"bandwidth": None, "freq": None, "ppm": None}
    elif other and is_radio(own):
        flags["format"] = None
    if transmit:
        flags |= {"freq": args.tx_freq or flags["freq"], "gain": args.tx_gain or flags["gain"]}
    return argparse.Namespace(**flags)
