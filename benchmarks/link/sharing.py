"""Datagrams on a shared channel, and small ones that share frames, for docs/results/modem.md."""

import random
from contextlib import closing
from typing import Any

import numpy as np

from benchmarks.common.ether import AUDIO, BACKOFF_DB, Ether, Radio, Setup
from benchmarks.common.stored import Stored
from benchmarks.common.thresholds import SEED
from gr_sparc import link
from gr_sparc.modem import Traffic
from gr_sparc.modem.access import Backoff
from gr_sparc.modem.datagrams import Datagrams
from gr_sparc.modem.modes import Air, Parcel
from gr_sparc.modem.planning import default_codes, modes_of
from gr_sparc.modem.station import Station

SNR_DB, CODES = 12, default_codes(False, BACKOFF_DB)
STATIONS, LOAD, PACKETS = 3, 0.5, 400
PIPES = Setup(57_600, 0.001, hearing=0.005)
SDR = Setup(57_600, 0.002, latency=0.17, hearing=0.02)  # the sender keeps so far ahead of a driver


class Node:
    """A station, and when it heard each packet."""

    def __init__(self, ether: Ether, shares: bool, listens_first: bool = True) -> None:
        setup = ether.setup
        self.heard: dict[bytes, float] = {}
        self.traffic = traffic = Traffic(True, True, True, link.MAX_PDU_BYTES, lambda _remark: None)
        traffic.sharing.full_duplex = not listens_first

        def deliver(pdu: bytes, _metadata: Any) -> None:
            self.heard[pdu] = ether.now()

        service = Datagrams(traffic, deliver, modes_of(CODES, setup.symbol_rate))
        backoff = Backoff(traffic.sharing, random.Random(ether.rng.bytes(8))) if shares else None
        self.station = Station(traffic, service, Air(setup.lead, setup.latency), backoff, ether.now)
        ether.radios.append(Radio(ether, self.station, CODES, combine=False))


def offer(ether: Ether, senders: list[Node], times: np.ndarray, size: int) -> dict[bytes, float]:
    """Each packet goes to a sender at random. Returns when, once the channel has fallen quiet."""
    offered = {}
    with closing(ether):
        for when in times:
            while ether.now() < when:
                ether.advance()
            offered[pdu := ether.rng.bytes(size)] = when
            senders[ether.rng.integers(len(senders))].traffic.send(pdu)
        while any(each.traffic.queue or each.station.keyed for each in senders):
            ether.advance()
        for _ in range(100):
            ether.advance()
    return offered


def summary(offered: dict[bytes, float], nodes: list[Node], hearers: int) -> dict[str, float]:
    delays = [when - offered[pdu] for node in nodes for pdu, when in node.heard.items()]
    median, most = np.quantile(delays, [0.5, 1]).round(3)
    return {"due": hearers * len(offered), "heard": len(delays), "median": median, "most": most}


def three_stations(size: int, listens_first: bool, seed: int) -> dict[str, float]:
    """A packet counts once at each of the other two. The load includes each packet's lead."""
    ether = Ether(AUDIO, SNR_DB, np.random.default_rng(seed))
    nodes = [Node(ether, True, listens_first) for _ in range(STATIONS)]
    seconds = AUDIO.lead + Parcel.of(bytes(size), modes_of(CODES, AUDIO.symbol_rate)).seconds
    times = np.cumsum(ether.rng.exponential(seconds / LOAD, PACKETS))
    return summary(offer(ether, nodes, times, size), nodes, STATIONS - 1)


def telemetry(setup: Setup, seed: int) -> dict[str, float]:
    ether = Ether(setup, SNR_DB, np.random.default_rng(seed))
    nodes = [Node(ether, shares=setup is SDR) for _ in range(2)]
    return summary(offer(ether, nodes[:1], np.arange(4000) / 200, 30), nodes, 1)


def main() -> None:
    stored = Stored("sharing.json", seed=SEED, snr_db=SNR_DB)
    rows = {
        "three stations, 20 bytes": lambda: three_stations(20, True, SEED),
        "three stations, 100 bytes": lambda: three_stations(100, True, SEED),
        "three stations, 1000 bytes": lambda: three_stations(1000, True, SEED),
        "three stations, 100 bytes, not listening": lambda: three_stations(100, False, SEED),
        "30 bytes, 200 a second, on pipes": lambda: telemetry(PIPES, SEED),
        "30 bytes, 200 a second, on an SDR": lambda: telemetry(SDR, SEED),
    }
    for key, measure in rows.items():
        print(key, stored.get(key) or stored.put(key, measure()), flush=True)


if __name__ == "__main__":
    main()
