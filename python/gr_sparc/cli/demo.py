"""Send a file through encoder, noisy channel and decoder in a flowgraph, and compare the bytes."""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np

from gr_sparc.cli.common import options
from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.support.terminal import printable

_OWN_FILE = Path(__file__).parents[1] / "LICENSE"
_CHUNK_BYTES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default=_OWN_FILE, help="default: gr-sparc's licence"
    )
    parser.add_argument(
        "--ebn0", type=float, default=4.5, metavar="DB", help="Eb/N0 of the channel (default 4.5)"
    )
    parser.add_argument("--seed", type=int, default=0, help="seed of the noise")
    options.add_code_options(parser)
    options.add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    from gr_sparc import blocks  # says what to install if GNU Radio is missing, so it comes first

    # isort: split
    from gnuradio import blocks as stock
    from gnuradio import gr

    size = _size_of(args.file)
    code = options.code_from(args) or Code.preset(presets.DEFAULT)
    decoder = blocks.decoder_cb(code, **options.decoder_keywords(args))
    channel = blocks.awgn_channel(code, args.ebn0, args.seed)
    print(f"file        {printable(args.file.name)}, {size:,} bytes")
    print(f"code        {code.message_bits} bits in {code.length} samples, rate {code.rate:.2f}")
    print(f"channel     AWGN at Eb/N0 = {args.ebn0:g} dB", flush=True)

    with tempfile.TemporaryDirectory(prefix="gr-sparc-") as folder:
        received = Path(folder, "received")
        source = stock.file_source(gr.sizeof_char, os.fsencode(args.file))
        sink = stock.file_sink(gr.sizeof_char, os.fsencode(received))
        flowgraph = gr.top_block()
        flowgraph.connect(source, blocks.encoder_bc(code), channel, decoder, sink)
        started = time.perf_counter()
        flowgraph.run()
        seconds = time.perf_counter() - started
        sink.close()
        sink.do_update()  # only now is the file flushed
        wrong_bytes, wrong_bits = _differences(args.file, received)
        missing = max(0, size - received.stat().st_size)

    frames = decoder.frames()
    print(f"frames      {frames:,} decoded, {decoder.failed_frames():,} failed")
    print(f"errors      {wrong_bits:,} bits in {wrong_bytes:,} bytes")
    print(
        f"throughput  {frames * code.message_bits / seconds / 1e6:.2f} Mbit/s, "
        f"{frames * code.length / seconds / 1e6:.2f} Msample/s"
    )
    if missing:
        print(f"result      STOPPED with {missing:,} bytes still to come")
    elif wrong_bytes:
        print("result      the file DIFFERS; this code needs a higher --ebn0")
    else:
        print("result      identical, byte for byte")
    return 1 if missing or wrong_bytes else 0


def _size_of(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file; the demo has to read its input twice")
    if size == 0:
        raise ValueError(f"{path} is empty; name a file with something to send")
    path.open("rb").close()  # a clearer error than GNU Radio's if it may not be read
    return size


def _differences(sent: Path, received: Path) -> tuple[int, int]:
    """Wrong bytes and wrong bits in the part that both files have."""
    wrong_bytes = wrong_bits = 0
    with sent.open("rb") as ours, received.open("rb") as theirs:
        while (chunk := ours.read(_CHUNK_BYTES)) and (copy := theirs.read(len(chunk))):
            flips = np.frombuffer(chunk, np.uint8, len(copy)) ^ np.frombuffer(copy, np.uint8)
            wrong_bytes += int(np.count_nonzero(flips))
            wrong_bits += int(np.count_nonzero(np.unpackbits(flips)))
    return wrong_bytes, wrong_bits
