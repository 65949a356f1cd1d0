"""Files with RaptorQ repair packets, with no radio in between."""

import hashlib
import itertools
import os
import random
import shutil
import sys
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import raptorq
from helpers import GOLDEN
from hypothesis import given, settings
from hypothesis import strategies as st

from gr_sparc.transfer import erasure_code, fountain, layout, repairs
from gr_sparc.transfer.fountain import fountain_packets
from gr_sparc.transfer.incoming_file import IncomingFile
from gr_sparc.transfer.layout import Layout
from gr_sparc.transfer.packets import HEADER_BYTES, ForeignPacket, Kind, Packet, file_identity

CONTENT = random.Random(1).randbytes(5001)


def sent(content=CONTENT, piece_bytes=100, count=0):
    with tempfile.TemporaryFile() as file:
        file.write(content)
        size, pdu_bytes = len(content), HEADER_BYTES + piece_bytes
        yield from fountain_packets(file, file_identity(file), size, pdu_bytes, count)


def part(start, stop, **options):
    return list(itertools.islice(sent(**options), start, stop))


def receive(output, heard):
    """The file's state, and the number of packets that it took."""
    incoming, count = IncomingFile(output), 0
    with closing(incoming):
        for packet in heard:
            incoming.add(Packet.from_bytes(packet.to_bytes()))
            count += 1
            if incoming.complete:
                break
    return incoming, count


def assert_whole(output, heard, content=CONTENT):
    _, count = receive(output, heard)
    assert output.read_bytes() == content
    assert os.listdir(output.parent) == [output.name]
    return count


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_repair_packets_are_frozen():
    assert [packet.to_bytes().hex(" ", -4) for packet in sent(b"abc", 2, 4)] == [
        "53500100 ba7816bf 8f01cfea 00000003 00000000 6162",
        "53500100 ba7816bf 8f01cfea 00000003 00000002 63",
        "53500202 ba7816bf 8f01cfea 00000003 00000002 9b62",
        "53500202 ba7816bf 8f01cfea 00000003 00000003 8e32",
    ]
    three_blocks = part(40_000, 40_006, content=random.Random(2).randbytes(40_000), piece_bytes=1)
    assert [f"{packet.position:08x}{packet.data.hex()}" for packet in three_blocks] == [
        "02003416c6",
        "0000341666",
        "010034163b",
        "020034178a",
        "000034174c",
        "0100341748",
    ]


def test_stripes_give_the_symbols_of_the_whole_block(monkeypatch, out):
    monkeypatch.setattr(erasure_code, "_STRIPE_BYTES", 2000)
    whole = raptorq.Encoder.with_defaults(CONTENT, 200).get_encoded_packets(30)[26:]
    repair = part(26, 56, piece_bytes=200)
    assert [packet.position.to_bytes(4, "big") + packet.data for packet in repair] == whole
    assert_whole(out, repair)


@settings(max_examples=60)
@given(st.binary(max_size=400), st.integers(1, 90), st.integers(0, 2**32), st.floats(0, 0.9))
def test_any_order_losses_and_repeats_give_the_file(content, piece_bytes, seed, loss):
    rng, count = random.Random(seed), -(-len(content) // piece_bytes) + 8
    kept = (packet for packet in sent(content, piece_bytes) if rng.random() >= loss)
    heard = 2 * list(itertools.islice(kept, count))
    rng.shuffle(heard)
    with tempfile.TemporaryDirectory() as folder:
        assert_whole(Path(folder, "out"), heard, content)


@pytest.mark.parametrize("pieces", [1, 7, 300, 2 * layout.MAX_BLOCK_PIECES + 2])
@pytest.mark.parametrize("loss", ["a random third", "every third", "the first half"])
def test_a_file_takes_two_percent_more_packets_than_it_has_pieces_at_most(pieces, loss, out):
    rng = random.Random(pieces)
    content = rng.randbytes(3 * pieces - 1)
    lost = {
        "a random third": lambda index: rng.random() < 1 / 3,
        "every third": lambda index: index % 3 == 0,
        "the first half": lambda index: index < pieces,
    }[loss]
    heard = (packet for index, packet in enumerate(sent(content, 3)) if not lost(index))
    assert assert_whole(out, heard, content) <= 1.02 * pieces + 2


def test_every_packet_is_new_until_the_numbers_run_out(monkeypatch):
    monkeypatch.setattr(fountain, "MAX_SYMBOLS", 1500)
    packets = part(0, 1600)
    assert len({packet.data for packet in packets[:1500]}) == 1500
    assert packets[1500:] == packets[:100]
    assert list(sent(count=1600)) == packets and list(sent(count=60)) == packets[:60]


def test_a_reception_resumes_though_it_was_killed_in_the_middle_of_a_record(out):
    killed = IncomingFile(out)
    for packet in part(30, 75):
        killed.add(packet)
    killed.save()
    killed._file.close()  # as death would, which ends its lock
    log = Path(f"{out}.partial.repair-100")
    damaged = bytearray(log.read_bytes()[:-50])
    damaged[300] ^= 1
    log.write_bytes(damaged)
    assert assert_whole(out, part(75, 200)) in (8, 9)  # 51 pieces, 45 heard and 2 spoilt


def test_version_1_of_the_log_is_frozen(out):
    receive(out, part(2, 3, content=b"abc", piece_bytes=2))
    assert Path(f"{out}.partial.repair-2").read_bytes() == b"gr-sparc repair" + bytes.fromhex(
        "01 ba7816bf 8f01cfea 00000003 00000002 00000002 9b62834f 2668"
    )


@pytest.mark.parametrize("heard", [range(6), range(6, 10)], ids=["pieces", "repair"])
def test_a_partial_file_of_release_1_resumes(out, heard):
    content = "".join(f"{number}\n" for number in range(1, 1501)).encode()
    for suffix in (".partial", ".partial.json"):
        shutil.copy(GOLDEN / f"partial-1{suffix}", f"{out}{suffix}")
    packets = part(0, 10, content=content, piece_bytes=1210)
    assert_whole(out, [packets[index] for index in heard if index not in (0, 3, 4)], content)


def test_a_change_of_code_loses_neither_parts_nor_repair_packets(out):
    receive(out, part(0, 10) + part(60, 80))
    incoming, _ = receive(out, part(20, 30, piece_bytes=70) + part(80, 90, piece_bytes=70))
    assert (incoming.received.count, incoming.repair_packets) == (1700, 30)
    assert assert_whole(out, part(80, 200)) in (14, 15)


def test_a_log_of_a_later_version_is_left_alone(out):
    receive(out, part(40, 60))
    log = Path(f"{out}.partial.repair-100")
    log.write_bytes(later := log.read_bytes().replace(b"repair\x01", b"repair\x02"))
    with pytest.raises(ForeignPacket, match="repair-100"):
        receive(out, part(60, 61))
    assert receive(out, part(0, 40))[0].complete and log.read_bytes() == later


def test_a_forged_repair_packet_gives_no_file_and_later_ones_mend_it(out):
    first, *others = part(51, 200)
    incoming, _ = receive(out, [replace(first, data=bytes(100)), *others[:55]])
    assert incoming.checksum_failures == 1 and not out.exists()
    assert_whole(out, others[55:])


def test_a_flood_for_one_block_is_not_kept(out):
    incoming, size = IncomingFile(out), 2 * layout.MAX_BLOCK_PIECES
    for number in range(size, 2 * size):
        incoming.add(Packet(Kind.REPAIR, bytes(8), size, number, b"x"))
    assert incoming.repair_packets == size // 2 + repairs.SPARE_SYMBOLS
    for piece_bytes in range(2, repairs.MAX_PIECE_SIZES + 1):
        incoming.add(Packet(Kind.REPAIR, bytes(8), size, size, bytes(piece_bytes)))
    with pytest.raises(ForeignPacket, match="sizes"):
        incoming.add(Packet(Kind.REPAIR, bytes(8), size, size, bytes(99)))


def test_repair_packets_leave_room_for_the_file(out, monkeypatch):
    incoming = IncomingFile(out)
    incoming.add(part(0, 1)[0])
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4950))
    with pytest.raises(ForeignPacket, match="would fill the disk"):
        incoming.add(part(60, 61)[0])


def test_symbols_that_never_determine_a_block_are_given_up(out, monkeypatch):
    tries = []
    monkeypatch.setattr(erasure_code, "decode", lambda *arguments: tries.append(1) or iter(()))
    incoming, _ = receive(out, part(1, 52 + repairs.SPARE_SYMBOLS))
    assert len(tries) == 1 + repairs.SPARE_SYMBOLS
    assert (incoming.received.count, incoming.repair_packets) == (4901, 0)


POSITIONS = st.integers(0, 70) | st.integers(2**24 - 3, 2**24 + 3) | st.integers(0, 2**32 - 1)


@settings(max_examples=150)
@given(
    st.integers(0, 60) | st.sampled_from([20_000, 2**32 - 1]),
    st.lists(st.tuples(st.booleans(), POSITIONS, st.binary(max_size=3) | st.just(bytes(900)))),
)
def test_no_packet_crashes_the_library_or_gives_a_wrong_file(size, fields):
    identity = hashlib.sha256(CONTENT[:size]).digest()[:8]
    with tempfile.TemporaryDirectory() as folder:
        incoming = IncomingFile(Path(folder, "out"))
        for plain, position, data in fields:
            packet = Packet(Kind.FILE if plain else Kind.REPAIR, identity, size, position, data)
            with suppress(ForeignPacket):
                incoming.add(Packet.from_bytes(packet.to_bytes()))
        incoming.close()
        assert incoming.complete == Path(folder, "out").exists()
        assert not incoming.complete or Path(folder, "out").read_bytes() == CONTENT[:size]
        assert sum(path.stat().st_blocks for path in Path(folder).iterdir()) < 32 * len(fields) + 32


@given(st.integers(1, 60_000), st.integers(1, 3))
@settings(max_examples=15)
def test_each_piece_lies_in_one_block(size, piece_bytes):
    plan = Layout(size, piece_bytes)
    dealt = {piece: block for block in range(plan.blocks) for piece in plan.pieces_of(block)}
    assert plan.pieces <= len(dealt) == plan.rows * plan.blocks < plan.pieces + plan.blocks
    assert all(dealt[piece] == plan.block_of(piece) for piece in range(plan.pieces))


def test_a_file_that_changes_before_its_repair_packets_is_noticed():
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(b"old")
        packets = fountain_packets(file, file_identity(file), 3, 100, 5)
        next(packets)
        os.pwrite(file.fileno(), b"new", 0)
        with pytest.raises(ValueError, match="changed"):
            next(packets)


def test_without_the_library_both_ends_say_so_and_pieces_still_arrive(out, monkeypatch):
    packets = part(0, 60)
    monkeypatch.setitem(sys.modules, "raptorq", None)
    with pytest.raises(ImportError, match="Python package raptorq"):
        part(0, 1)
    with pytest.raises(ForeignPacket, match="Python package raptorq"):
        receive(out, packets[55:])
    assert_whole(out, packets)
