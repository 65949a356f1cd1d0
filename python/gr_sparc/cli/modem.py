"""Send the packets that arrive and deliver those that are heard, until stopped."""

import argparse
import sys
from typing import Any

from gr_sparc import link, modem  # noqa: F401  (first, since link explains a missing GNU Radio)
from gr_sparc.cli.common import radio_options
from gr_sparc.cli.common.options import (
    add_code_options,
    add_decoder_options,
    codes_from,
    decoder_keywords,
)
from gr_sparc.cli.common.radio_options import gains, hertz, settings_from
from gr_sparc.modem.assembly import ModemSettings
from gr_sparc.modem.planning import default_codes
from gr_sparc.modem.runner import Runner
from gr_sparc.radio.devices import is_radio, is_sound_card
from gr_sparc.radio.receiving.source import SourceSettings
from gr_sparc.radio.sending.destination import DestinationSettings
from gr_sparc.recordings.pipes import is_pipe, path_or_dash
from gr_sparc.support.checks import shown
from gr_sparc.support.terminal import Terminal
from gr_sparc.transfer.callsigns import checked_callsign

_FOR_SENDING = (
    "callsign",
    "backoff",
    "tx_delay",
    "ptt",
    "full_duplex",
    "force",
    "tx_freq",
    "tx_gain",
    "tx_antenna",
)
_FOR_RECEIVING = ("search", "method", "list_size", "again", "max_iterations", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--packets", default="lines", metavar="KIND", help=f"{modem.KINDS} (default: lines)"
    )
    parser.add_argument("--from", dest="source", metavar="SOURCE", help=radio_options.ADDRESSES)
    parser.add_argument("--to", metavar="DEST", help="the same; give either or both")
    radio_options.add_sending_options(parser)
    parser.add_argument(
        "--ptt", metavar="[HOST:]PORT", help="key the radio through Hamlib's rigctld there"
    )
    parser.add_argument(
        "--full-duplex", action="store_true", help="send without waiting for a free channel"
    )
    role = parser.add_mutually_exclusive_group()
    role.add_argument(
        "--connect",
        metavar="CALL",
        help="call that station, and exchange stdin and stdout reliably",
    )
    role.add_argument("--listen", action="store_true", help="wait for such a call to --callsign")
    add_code_options(parser, several=True)
    radio = radio_options.add_radio_options(parser, receives=True)
    radio.add_argument("--tx-freq", type=hertz, metavar="HZ", help="if it differs from --freq")
    radio.add_argument(
        "--tx-gain", type=gains, metavar="DB", help="when a radio receives, --gain is that one's"
    )
    radio.add_argument("--tx-antenna", metavar="PORT", help="the same for --antenna")
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    _check_flags(args)
    codes, source, destination = codes_from(args), None, None
    connects = _connects(args)
    if args.source:
        own = _unset(args.source, args.to) | {"codes": codes, "decoder": decoder_keywords(args)}
        own |= {"combine": connects}
        source = settings_from(args, SourceSettings, args.source, every_preset=True, **own)
    if args.to:
        own = _unset(args.to, args.source)
        if _is_sdr(args.source):  # then the plain flags are the receiver's
            own |= {"gain": None, "antenna": None}
        for name in ("freq", "gain", "antenna"):
            if (value := getattr(args, f"tx_{name}")) is not None:
                own[name] = value
        codes = codes or default_codes(connects, args.backoff)
        destination = settings_from(args, DestinationSettings, args.to, codes=codes, **own)
    # In a chat on a terminal, a status line would wipe out what is being typed.
    streams = [sys.stdin] * bool(args.to) + [sys.stdout] * bool(args.source)
    chats = args.packets in modem.STANDARD_STREAMS and any(s and s.isatty() for s in streams)
    chats &= not connects or bool(sys.stdout and sys.stdout.isatty())
    settings = ModemSettings(
        args.packets, source, destination, connects, _peer(args), _ptt(args), args.full_duplex
    )
    Runner(settings, Terminal(shows_status=not chats)).run()
    return 0


def _connects(args: argparse.Namespace) -> bool:
    """Whether it carries a connection, and not packets."""
    on_streams = args.listen or args.connect is not None
    flag = "--listen" if args.listen else "--connect" if on_streams else "--packets vara"
    if not (on_streams or modem.vara_address(args.packets)):
        return False
    if not (args.source and args.to):
        raise ValueError(f"{flag} both sends and receives; give --from and --to")
    if not all(is_radio(end) or is_pipe(path_or_dash(end)) for end in (args.source, args.to)):
        raise ValueError(f"{flag} needs a peer that answers; give radios or pipes, not recordings")
    if on_streams and args.packets != "lines":
        raise ValueError(f"{flag} uses standard input and output; leave out --packets")
    if on_streams and args.callsign is None:
        raise ValueError(f"{flag} needs this station's name; give --callsign")
    return True


def _peer(args: argparse.Namespace) -> str | None:
    own = None if args.callsign is None else checked_callsign("--callsign", args.callsign)
    peer = None if args.connect is None else checked_callsign("--connect", args.connect)
    if peer and peer == own:
        raise ValueError(f"--connect is {peer}, this station's own call sign; give the other's")
    return peer


def _ptt(args: argparse.Namespace) -> tuple[str, int] | None:
    if args.ptt is None:
        return None
    if not (address := modem.address_in(args.ptt, f"--ptt {args.ptt}")):
        raise ValueError(f"--ptt is {shown(args.ptt)}; give rigctld's [HOST:]PORT, as in 4532")
    return address


def _check_flags(args: argparse.Namespace) -> None:
    """A flag that cannot apply is refused, not passed over."""
    if not (args.source or args.to):
        raise ValueError("give --from to receive, --to to send, or both")
    ends = (args.source, args.to)
    if args.packets in modem.STANDARD_STREAMS and all(ends) and "-" in ends:
        raise ValueError(
            f"--packets {args.packets} takes both standard input and output here; "
            "put a FIFO in place of -, or choose udp or kiss"
        )
    if not args.to:
        _refuse(args, _FOR_SENDING, "sending; give --to")
    if not args.source:
        _refuse(args, _FOR_RECEIVING, "receiving; give --from")
    if not _is_sdr(args.to):
        _refuse(args, ("tx_gain", "tx_antenna"), f"a radio, which {args.to} is not")


def _unset(own: str, other: str | None) -> dict[str, Any]:
    """The settings that one end leaves out, since their flags can only be for the other."""
    if _is_sdr(other) and not _is_sdr(own):
        return dict.fromkeys(("freq", "gain", "antenna", "bandwidth", "ppm"))
    if other and _is_sdr(own) and not _is_sdr(other):
        return {"format": None, "audio": False}
    return {"format": None} if other and is_sound_card(own) and not is_radio(other) else {}


def _is_sdr(address: str | None) -> bool:
    return address is not None and is_radio(address) and not is_sound_card(address)


def _refuse(args: argparse.Namespace, names: tuple[str, ...], purpose: str) -> None:
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    for name in names:
        if getattr(args, name) != parser.get_default(name):
            raise ValueError(f"--{name.replace('_', '-')} is for {purpose}")
