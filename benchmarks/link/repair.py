"""What `tx --redundancy` costs: the packets that a file takes, and memory at both ends.

The packets go through a pipe from one process to another, with no radio link between them. The
receiver is stopped half way, and takes up its partial file again.
"""

import argparse
import filecmp
import multiprocessing
import random
import resource
import tempfile
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path

from gr_sparc.transfer.fountain import fountain_packets
from gr_sparc.transfer.incoming_file import IncomingFile
from gr_sparc.transfer.packets import HEADER_BYTES, Packet, file_identity

PIECE_BYTES = 1210  # of `standard`
LOSSES = ("third", "half")  # at random; the first half of what --redundancy 1 sends


def heard(path: Path, pieces: int, loss: str, seed: int) -> Iterator[Packet]:
    rng = random.Random(seed)
    with path.open("rb") as file:
        size, pdu_bytes = path.stat().st_size, HEADER_BYTES + PIECE_BYTES
        for index, packet in enumerate(
            fountain_packets(file, file_identity(file), size, pdu_bytes, 0)
        ):
            if rng.random() > 1 / 3 if loss == "third" else index >= pieces:
                yield packet


def usage() -> tuple[float, float]:
    """This process's peak memory in MB, and its seconds of CPU."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6, time.process_time()


def send(path: Path, pieces: int, loss: str, seed: int, pipe: Connection) -> None:
    for packet in heard(path, pieces, loss, seed):
        pipe.send_bytes(packet.to_bytes())
        if pipe.poll():
            break
    pipe.send_bytes(b"")
    pipe.send(usage())


def receive(output: Path, pieces: int, pipe: Connection, results: Connection) -> None:
    incoming, count = IncomingFile(output), 0
    while not incoming.complete:
        incoming.add(Packet.from_bytes(pipe.recv_bytes()))
        count += 1
        if count == pieces // 2:
            incoming.close()
            incoming = IncomingFile(output)
    pipe.send_bytes(b"stop")
    while pipe.recv_bytes():
        pass
    results.send((count, pipe.recv(), usage()))


def trial(size: int, loss: str, seed: int) -> tuple[int, tuple[float, float], tuple[float, float]]:
    """The packets that were needed beyond the pieces, and the usage of sender and receiver."""
    pieces, rng = -(-size // PIECE_BYTES), random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        with original.open("wb") as file:
            for left in range(size, 0, -1 << 20):
                file.write(rng.randbytes(min(left, 1 << 20)))
        (near, far), (results, theirs) = multiprocessing.Pipe(), multiprocessing.Pipe()
        ends = [
            multiprocessing.Process(target=send, args=(original, pieces, loss, seed, near)),
            multiprocessing.Process(target=receive, args=(copy, pieces, far, theirs)),
        ]
        for end in ends:
            end.start()
        count, sender, receiver = results.recv()
        for end in ends:
            end.join()
        assert filecmp.cmp(original, copy, shallow=False)
    return count - pieces, sender, receiver


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[0.1, 10, 1000])
    parser.add_argument("--trials", type=int, nargs="+", default=[100, 10, 1], help="for each size")
    args = parser.parse_args()
    print("| file, MB | lost | trials | most extra packets | tx, rx: MB | tx, rx: CPU seconds |")
    for megabytes, trials in zip(args.megabytes, args.trials, strict=True):
        for loss in LOSSES:
            size = round(1e6 * megabytes)
            extras, *ends = zip(*(trial(size, loss, 500 + n) for n in range(trials)), strict=True)
            (tx_mb, tx_seconds), (rx_mb, rx_seconds) = map(max, ends)
            share = max(extras) / -(-size // PIECE_BYTES)
            print(
                f"| {megabytes:g} | {loss} | {trials} | {max(extras)} ({share:.2%}) | "
                f"{tx_mb:.0f}, {rx_mb:.0f} | {tx_seconds:.1f}, {rx_seconds:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
