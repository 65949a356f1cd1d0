"""Recordings that are compressed, or have headers among their samples."""

import gzip
import lzma
import os
import struct
import threading

import numpy as np
import pytest
import zstandard
from hypothesis import example, given
from hypothesis import strategies as st

from gr_sparc.recordings.formats import create_recording, open_recording
from gr_sparc.recordings.guessing import likeliest_reading, telling_part
from gr_sparc.recordings.recording import Description
from gr_sparc.recordings.samples import RAW_TYPES, Reading

LEVELS = np.random.default_rng(1).integers(-128, 128, 300_000)
DATA = (LEVELS << 8).astype("<i2").tobytes()
SAMPLES = (LEVELS / 128).astype(np.float32).view(np.complex64)
PACKERS = {
    "gz": gzip.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zst": zstandard.compress,
}


def read(path, raw_type=None):
    with open_recording(path, raw_type) as recording:
        return np.concatenate(list(recording.blocks())), recording


@pytest.fixture(params=["file", "fifo"])
def place(request, tmp_path):
    def place(name, data):
        path = tmp_path / name
        if request.param == "file":
            path.write_bytes(data)
        else:
            os.mkfifo(path)
            threading.Thread(target=path.write_bytes, args=(data,), daemon=True).start()
        return path

    return place


def wav(data, chunk_bytes, between=b"kiwi\x0a\0\0\0" + bytes(10)):
    body = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, 12_000, 48_000, 4, 16)
    for start in range(0, len(data), chunk_bytes):
        part = data[start : start + chunk_bytes]
        body += between + b"data" + struct.pack("<I", len(part)) + part + bytes(len(part) % 2)
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("name", ["x_250ksps.cs16.{}", "x_250ksps.cs16"])
def test_compressed_files_of_several_members_are_read_whatever_their_name(place, suffix, name):
    packed = PACKERS[suffix](DATA[:1001]) + PACKERS[suffix](DATA[1001:])
    samples, recording = read(place(name.format(suffix), packed))
    np.testing.assert_array_equal(samples, SAMPLES)
    assert recording.description.sample_rate == 250e3


@pytest.mark.parametrize("suffix", PACKERS)
def test_they_are_written_and_a_damaged_one_is_named(tmp_path, suffix):
    path = tmp_path / f"x.cs16.{suffix}"
    with create_recording(path, Description(1e6)) as write:
        write(SAMPLES)
    assert len(packed := path.read_bytes()) < 0.8 * len(DATA)
    np.testing.assert_array_equal(read(path)[0], SAMPLES)
    path.write_bytes(packed[:6] + bytes(255 - each for each in packed[6:]))
    with pytest.raises(ValueError, match="damaged or cut off"):
        read(path)


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_file_that_unpacks_hugely_comes_in_small_blocks(tmp_path, suffix):
    (path := tmp_path / f"x.cs8.{suffix}").write_bytes(PACKERS[suffix](bytes(20 << 20)))
    with open_recording(path) as recording:
        lengths = [len(block) for block in recording.blocks()]
    assert sum(lengths) == 10 << 20 and max(lengths) <= 1 << 18


@pytest.mark.parametrize("chunk_bytes", [2048, 1001])
@pytest.mark.parametrize("cut", [0, 100])
def test_every_chunk_of_a_kiwisdr_is_read(place, chunk_bytes, cut):
    whole = wav(DATA, chunk_bytes)
    samples, _ = read(place("x.wav", whole[: len(whole) - cut]))
    np.testing.assert_array_equal(samples, SAMPLES[: len(samples)])
    assert len(SAMPLES) - len(samples) <= cut // 4


@pytest.mark.parametrize("between", [b"", b"LIST\4\0\0\0info"])
def test_so_are_any_other_programs(tmp_path, between):
    (tmp_path / "x.wav").write_bytes(wav(DATA, 4096, between)[:-8])
    np.testing.assert_array_equal(read(tmp_path / "x.wav")[0], SAMPLES[:-2])


@pytest.mark.parametrize("name", ["x.iq", "x.cf32", "x.wav.gz"])
def test_a_wav_is_known_by_its_first_bytes(tmp_path, name):
    data = wav(DATA, len(DATA), b"")
    (tmp_path / name).write_bytes(gzip.compress(data, 1) if name.endswith("gz") else data)
    samples, recording = read(tmp_path / name)
    np.testing.assert_array_equal(samples, SAMPLES)
    assert recording.description.sample_rate == 12_000


def meta_sink(path, kind="cf32", detached=False):
    import pmt
    from gnuradio import blocks, gr

    if kind == "cf32":
        source, size, file_type = blocks.vector_source_c(SAMPLES), 8, blocks.GR_FILE_FLOAT
    else:
        source, size, file_type = (
            blocks.vector_source_s(LEVELS << 8, vlen=2),
            4,
            blocks.GR_FILE_SHORT,
        )
    extras = pmt.to_pmt({"rx_freq": 433e6})
    sink = blocks.file_meta_sink(
        size, str(path), 250e3, 1, file_type, kind == "cf32", 7001, extras, detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source, sink)
    flowgraph.run()
    sink.close()
    return path.read_bytes()


@pytest.mark.parametrize("kind", ["cf32", "cs16"])
def test_a_file_meta_sinks_headers_are_read_and_taken_out(tmp_path, place, kind):
    samples, recording = read(place("x.dat", meta_sink(tmp_path / "sink", kind)))
    np.testing.assert_array_equal(samples, SAMPLES)
    assert recording.description == Description(250e3, (433e6,))
    assert "File Meta Sink" in recording.inferred[0]


def test_detached_headers_tell_the_rate(tmp_path):
    meta_sink(tmp_path / "x.dat", detached=True)
    samples, recording = read(tmp_path / "x.dat")
    np.testing.assert_array_equal(samples, SAMPLES)
    assert recording.description.sample_rate == 250e3


def test_the_last_segment_of_a_sink_that_was_killed_is_read(tmp_path):
    data = bytearray(meta_sink(tmp_path / "x.dat"))
    size = data.rindex(b"\5bytes\x0b") + 7
    data[size : size + 8] = bytes(8)
    (tmp_path / "x.dat").write_bytes(data)
    np.testing.assert_array_equal(read(tmp_path / "x.dat")[0], SAMPLES)


@given(st.lists(st.binary(max_size=30)), st.integers(0, 9), st.integers(-2, 2))
def test_a_reading_does_not_depend_on_the_pieces(pieces, skip, q_delay):
    blocks = Reading(RAW_TYPES["cs8"], skip, q_delay).blocks(pieces)
    values = np.frombuffer(b"".join(pieces)[skip:], np.int8) / 128
    i, q = values[: len(values) // 2 * 2].reshape(-1, 2).T
    expected = [
        complex(*pair) for pair in zip(i[max(-q_delay, 0) :], q[max(q_delay, 0) :], strict=False)
    ]
    assert [sample for block in blocks for sample in block] == expected


@given(
    true=st.sampled_from(list(RAW_TYPES.values())),
    said=st.sampled_from(list(RAW_TYPES.values())),
    level_db=st.integers(-48, -10),
    lost=st.integers(0, 15),
)
@example(true=RAW_TYPES["cf32"], said=RAW_TYPES["cf64"], level_db=-10, lost=0)
def test_the_bytes_tell_their_type(true, said, level_db, lost):
    values = np.random.default_rng(0).standard_normal(20_000) * 10 ** (level_db / 20)
    data = bytes(4800) + true.encode(values.astype(np.float32).view(np.complex64))
    guess = likeliest_reading(telling_part(data[lost:]), Reading(said))
    assert guess == Reading(true, -lost % (true.size // 2))


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("kept", [20, 100_000, -1])
def test_a_compressed_file_that_is_cut_off_says_so(tmp_path, suffix, kept):
    (path := tmp_path / f"x.cs16.{suffix}").write_bytes(PACKERS[suffix](DATA)[:kept])
    with pytest.raises(ValueError, match="damaged or cut off"):
        read(path)


def test_zstd_may_start_with_a_frame_to_skip(place):
    packed = b"\x50\x2a\x4d\x18\x04\0\0\0size" + zstandard.compress(DATA)
    np.testing.assert_array_equal(read(place("x.cs16", packed))[0], SAMPLES)


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.sigmf-data.{}"])
def test_sigmf_data_may_be_compressed(tmp_path, suffix, name):
    with create_recording(tmp_path / "x.sigmf-meta", Description(1e6), "cs16") as write:
        write(SAMPLES)
    data = tmp_path / "x.sigmf-data"
    (tmp_path / f"x.sigmf-data.{suffix}").write_bytes(PACKERS[suffix](data.read_bytes()))
    data.unlink()
    np.testing.assert_array_equal(read(tmp_path / name.format(suffix))[0], SAMPLES)
