"""Flowgraphs that are started, stopped, locked and unlocked neither hang, leak nor crash."""

import gc
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from blocks.flows import wait_until
from gnuradio import blocks, fft, gr

import gr_sparc
from gr_sparc import Code, Crc

DATA = np.random.default_rng(0).bytes(999)


def loopback(flowgraph, code, sink, repeat):
    """Wires a threaded decoder, with a stock FFT block beside it, and returns the decoder."""
    channel = gr_sparc.awgn_channel(code, 15.0)
    decoder = gr_sparc.decoder_cb(code, threads=2)
    source = blocks.vector_source_b(list(DATA), repeat)
    flowgraph.connect(source, gr_sparc.encoder_bc(code), channel, decoder, sink)
    size = code.section_size
    flowgraph.connect(
        channel,
        blocks.stream_to_vector(gr.sizeof_gr_complex, size),
        fft.fft_vcc(size, True, []),
        blocks.null_sink(size * gr.sizeof_gr_complex),
    )
    return decoder


def codes(seed=0):
    crc = Crc(0x97, group=32)
    return [
        Code(67, 32, 0.8, crc=crc, seed=seed),
        Code(64, 64, 0.8, crc=crc, matrix="dft", seed=seed),
        Code(64, 16, 0.8, crc=crc, matrix="circulant", seed=seed),
    ]


def good_frames(decoder):
    # In this order, a frame that fails between the two calls is not taken for a good one.
    return decoder.frames() - decoder.failed_frames()


def wait_for_more_frames(decoders):
    """Returns when each has decoded more good frames than the 16 that its threads can hold."""
    for decoder in decoders:
        goal = good_frames(decoder) + 18
        wait_until(lambda decoder=decoder, goal=goal: good_frames(decoder) >= goal)


def thread_count():
    gc.collect()
    return len(os.listdir("/proc/self/task"))


def resources():
    gc.collect()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return len(os.listdir("/proc/self/fd")), resident


def test_start_lock_unlock_and_stop_200_times():
    flowgraph = gr.top_block()
    decoders = [loopback(flowgraph, code, blocks.null_sink(1), repeat=True) for code in codes()]
    for cycle in range(220):
        if cycle == 20:
            threads, (files, memory) = thread_count(), resources()
        flowgraph.start()
        if cycle % 2:
            wait_for_more_frames(decoders)
        flowgraph.lock()
        flowgraph.unlock()
        if cycle % 3:
            wait_for_more_frames(decoders)
        flowgraph.stop()
        flowgraph.wait()

    wait_until(lambda: thread_count() <= threads)  # one that was joined stays listed for a while
    files_after, memory_after = resources()
    assert files_after <= files
    if "LD_PRELOAD" not in os.environ:  # a sanitizer holds freed memory back
        assert memory_after - memory < 8e6


def test_a_new_run_inherits_nothing_from_a_stopped_one():
    code = codes()[0]
    encoder, decoder = gr_sparc.encoder_bc(code), gr_sparc.decoder_cb(code, threads=2)
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_b([255], True), encoder, decoder, blocks.null_sink(1))
    flowgraph.start()
    wait_for_more_frames([decoder])
    flowgraph.stop()
    flowgraph.wait()

    flowgraph.disconnect_all()
    sink = blocks.vector_sink_b()
    flowgraph.connect(blocks.vector_source_b(list(DATA)), encoder, decoder, sink)
    flowgraph.run()
    frames = -(-8 * len(DATA) // code.message_bits)
    assert bytes(sink.data()) == DATA.ljust(-(-frames * code.message_bits // 8), b"\0")
    assert (decoder.frames(), decoder.failed_frames()) == (frames, 0)


def test_codes_and_stock_ffts_are_planned_run_and_freed_on_several_threads():
    """FFTW's planner is shared with gr-fft, and is not thread-safe by itself."""

    def send(seed):
        flowgraph = gr.top_block()
        sinks = [blocks.vector_sink_b() for _ in range(3)]
        for code, sink in zip(codes(seed), sinks, strict=True):
            loopback(flowgraph, code, sink, repeat=False)
        flowgraph.run()
        return [bytes(sink.data())[: len(DATA)] for sink in sinks]

    threads = thread_count()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(send, range(16))) == [[DATA] * 3] * 16
    wait_until(lambda: thread_count() <= threads)  # of 96 decoder threads made


def test_planning_before_gr_fft_does_not_spoil_the_users_wisdom(tmp_path):
    """Wisdom is valid for one set of FFTW solvers, which whoever plans first decides."""

    def solvers_after(program):
        program += "; from gnuradio import fft; fft.fft_vcc(16, True, [])"
        subprocess.run(
            [sys.executable, "-c", program], env={**os.environ, "HOME": str(tmp_path)}, check=True
        )
        (wisdom,) = tmp_path.rglob("*fftw_wisdom")
        return wisdom.read_text().splitlines()[0]

    ours_first = "import gr_sparc; gr_sparc.Code(8, 16, 1.0, matrix='dft').encode([0] * 32)"
    assert solvers_after("pass") == solvers_after(ours_first)


def test_the_process_may_end_while_a_daemon_thread_runs_a_flowgraph():
    """A slow destructor holds the process after GNU Radio's own have run."""
    program = """
import ctypes, threading, time
libc = ctypes.CDLL(None)
libc.__cxa_atexit(libc.usleep, ctypes.c_void_p(300_000), None)

import gr_sparc
from gnuradio import blocks, gr

code = gr_sparc.Code.preset("short")
bursts = blocks.vector_source_c(gr_sparc.link.Transmitter(code).burst(b"x"), True)
whole, last = gr_sparc.packet_rx(code), gr_sparc.depacketiser_b(code)
encoder, decoder = gr_sparc.async_encoder(code), gr_sparc.async_decoder(code)
top = gr.top_block()
top.connect(bursts, whole)
top.connect(bursts, gr_sparc.synchroniser_cc(code), gr_sparc.decoder_cb(code), last)
top.msg_connect(whole, "out", encoder, "in")
top.msg_connect(encoder, "out", decoder, "in")
threading.Thread(target=top.run, daemon=True).start()
while not (whole.counts()["packets"] and last.counts()["packets"]):
    time.sleep(0.01)
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)
