"""Two state machines on a simulated clock, joined by a channel that only loses and delays."""

import heapq
import random
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gr_sparc.modem.connection import Connected, Connection, Ended, State, Timing, packets
from gr_sparc.modem.connection.packets import Accept, Call, Data, End, Flags, Reason, Status
from gr_sparc.modem.connection.streams import WINDOW
from gr_sparc.modem.modes import Air, Mode

SLOW_SHORT, SLOW, SHORT, MIDDLE, FAST = MODES = (
    Mode(None, "slow and short", 20, 0.9, -5),
    Mode(None, "slow", 116, 2.7, -6),
    Mode(None, "short", 20, 0.3, 1),
    Mode(None, "middle", 1230, 3.6, 4),
    Mode(None, "fast", 1230, 2.0, 10),
)
AIR, STEP = Air(lead=0.3, latency=0.25), 0.25


class Side:
    """A station and its user, who writes `data`, finishes, and reads all that comes."""

    def __init__(self, name, data, seed, reads=True):
        self.name, self.data, self.reads = name, data, reads
        self.connection = Connection(Timing(MODES, AIR), random.Random(seed))
        self.connection.callsigns, self.connection.listening = [name], True
        self.written, self.read, self.events, self.sent = 0, b"", [], []
        self.on_air_until = 0

    def serve(self):
        connection = self.connection
        self.events += [connection.events.popleft() for _ in range(len(connection.events))]
        connection.listening = not self.events
        if room := connection.room:
            connection.write(piece := self.data[self.written : self.written + room])
            self.written += len(piece)
            if self.written == len(self.data):
                connection.finish()
        if self.reads:
            self.read += connection.unread
            connection.unread.clear()

    @property
    def ended(self):
        return next((event for event in self.events if isinstance(event, Ended)), None)


class World:
    """`fate(parcel)` gives the delays after which copies of a parcel arrive."""

    def __init__(self, *ends, snr_db=lambda now: 20, fate=lambda parcel: [0]):
        self.ends, self.snr_db, self.fate = list(ends), snr_db, fate
        self.now, self.in_flight, self.order, self.overlaps = 0.0, [], count(), 0

    def step(self):
        self.now += STEP
        while self.in_flight and self.in_flight[0][0] <= self.now:
            _, _, sender, parcel = heapq.heappop(self.in_flight)
            snr_db = self.snr_db(self.now)
            for end in self.ends:
                if end is not sender and end.on_air_until <= self.now - parcel.seconds + STEP:
                    end.connection.note_burst(snr_db, parcel.seconds, self.now)
                    if snr_db >= parcel.plan[0].snr_db:
                        end.connection.hear(parcel.pdus[0], self.now)
        for end in self.ends:
            end.serve()
            others = any(each.on_air_until > self.now for each in self.ends if each is not end)
            if others:
                end.connection.note_busy(self.now)
            if end.connection.is_due(self.now) and not (others and end.connection.contends):
                self.overlaps += others
                self.transmit(end)

    def transmit(self, end):
        time = max(self.now + AIR.latency + AIR.lead, end.on_air_until)
        for parcel in end.connection.turn(self.now):
            time += parcel.seconds
            end.sent.append(parcel)
            for delay in self.fate(parcel):
                heapq.heappush(self.in_flight, (time + delay, next(self.order), end, parcel))
        end.on_air_until = time

    def run(self, until, most=20_000):
        while not until():
            assert self.now < most, "it hangs"
            self.step()

    def run_to_the_end(self):
        self.run(lambda: all(end.ended for end in self.ends[:2]))


def bytes_of(size, seed):
    return random.Random(seed).randbytes(size)


def pair(there=5000, back=0, seed=0, **options):
    caller = Side("N0AAA", bytes_of(there, seed), seed)
    callee = Side("N0BBB", bytes_of(back, seed + 1), seed + 1, **options)
    caller.connection.call("N0AAA", "N0BBB")
    return caller, callee


def data_sent(end):
    return [each for each in end.sent if isinstance(packets.parse(each.pdus[0]), Data)]


def assert_whole(caller, callee):
    assert caller.events == callee.events == [Connected("N0AAA", "N0BBB"), Ended(None)]
    assert (callee.read, caller.read) == (caller.data, callee.data)


def unreliable(seed, loss, repeats, delay):
    chance = random.Random(seed)

    def fate(_parcel):
        copies = (chance.random() >= loss) + (chance.random() < repeats)
        return [chance.uniform(0, delay) * (chance.random() < 0.3) for _ in range(copies)]

    return fate


@pytest.mark.parametrize(("there", "back"), [(0, 0), (1, 0), (0, 1), (50_000, 0), (9000, 70_000)])
def test_both_streams_arrive_with_nothing_sent_twice_and_nobody_talked_over(there, back):
    world = World(*pair(there, back))
    world.run_to_the_end()
    assert_whole(*world.ends)
    assert not world.overlaps
    for end in world.ends:
        assert sum(len(packets.parse(each.pdus[0]).data) for each in data_sent(end)) == len(
            end.data
        )


SEEDS, SIZES = st.integers(0, 2**32), st.integers(0, 12_000)


@settings(max_examples=150)
@given(SEEDS, SIZES, SIZES, st.floats(0, 0.2), st.floats(0, 0.5), st.floats(0, 8))
def test_mild_loss_repeats_and_delay_only_cost_time(seed, there, back, loss, repeats, delay):
    world = World(*pair(there, back, seed), fate=unreliable(seed, loss, repeats, delay))
    world.run_to_the_end()
    assert_whole(*world.ends)


@settings(max_examples=300)
@given(
    SEEDS,
    SIZES,
    SIZES,
    st.tuples(st.floats(0, 0.8), st.floats(0, 1), st.floats(0, 200)),
    st.lists(st.floats(-8, 20), min_size=1, max_size=6),
    st.lists(st.tuples(st.floats(0, 60), st.integers(0, 1)), max_size=3),
)
def test_what_comes_out_is_always_a_prefix_of_what_went_in(seed, there, back, fate, snrs, restarts):
    """A station that restarts has other bytes, and old packets may still reach it."""
    everyone = list(pair(there, back, seed))
    snr_db = lambda now: snrs[int(now / 15) % len(snrs)]  # noqa: E731
    world = World(*everyone, snr_db=snr_db, fate=unreliable(seed, *fate))
    for seconds, index in restarts:
        due = world.now + seconds
        world.run(lambda due=due: world.now >= due)
        own = seed + 2 * len(everyone)
        everyone.append(fresh := pair(there, back, own)[index])
        world.ends[index] = fresh
    world.run(lambda: not world.in_flight and all(each.connection.is_quiet for each in world.ends))
    world.step()
    for end in everyone:
        tag = end.connection._tag ^ 1
        peers = [each for each in everyone if each.connection._tag == tag and each.events]
        assert (peers[0].data if peers else b"").startswith(end.read)
        if end.ended == Ended(None):
            assert end.read == peers[0].data and peers[0].read == end.data
    assert world.ends[0].ended


def test_only_a_lost_frame_is_sent_again_and_it_is_the_same_frame():
    lost = []

    def fate(parcel):
        packet = packets.parse(parcel.pdus[0])
        if isinstance(packet, Data) and 3000 < packet.offset < 4000 and not lost:
            lost.append(parcel)
            return []
        return [0]

    world = World(*pair(20_000), fate=fate)
    world.run_to_the_end()
    assert_whole(*world.ends)
    sent = data_sent(world.ends[0])
    assert sent.count(lost[0]) == 2 and len(sent) == len(set(sent)) + 1


def test_a_lost_status_repeats_no_data():
    statuses = count()

    def fate(parcel):
        is_status = isinstance(packets.parse(parcel.pdus[0]), Status)
        return [] if is_status and next(statuses) in (1, 4) else [0]

    world = World(*pair(40_000), fate=fate)
    world.run_to_the_end()
    assert_whole(*world.ends)
    assert len(data_sent(world.ends[0])) == len(set(data_sent(world.ends[0])))


@pytest.mark.parametrize(("snr_db", "mode"), [(-4, SLOW), (6, MIDDLE), (11, FAST)])
def test_the_code_follows_the_snr(snr_db, mode):
    world = World(*pair(8000), snr_db=lambda now: snr_db)
    world.run_to_the_end()
    assert {each.plan[0] for each in data_sent(world.ends[0])[:5]} == {mode}


def test_when_the_snr_falls_far_what_is_missing_is_cut_anew_and_later_it_speeds_up_again():
    world = World(*pair(90_000), snr_db=lambda now: -3 if 20 < now < 300 else 15)
    world.run_to_the_end()
    assert_whole(*world.ends)
    modes = [each.plan[0] for each in data_sent(world.ends[0])]
    assert modes[0] is FAST and SLOW in modes and modes[-5] is FAST


def test_a_code_that_fails_though_the_snr_seems_enough_is_left():
    world = World(
        *pair(60_000), snr_db=lambda now: 14, fate=lambda p: [0] * (p.plan[0] is not FAST)
    )
    world.run_to_the_end()
    assert_whole(*world.ends)
    modes = [each.plan[0] for each in data_sent(world.ends[0])]
    assert modes.count(FAST) < 0.4 * modes.count(MIDDLE)


def test_shorter_frames_are_tried_when_the_most_robust_long_ones_fail():
    world = World(*pair(600), snr_db=lambda now: -3, fate=lambda p: [0] * (p.plan[0] is not SLOW))
    world.run_to_the_end()
    assert_whole(*world.ends)


def test_a_path_that_passes_statuses_but_no_data_is_given_up():
    world = World(*pair(), fate=lambda p: [0] * (not isinstance(packets.parse(p.pdus[0]), Data)))
    world.run(lambda: all(end.ended for end in world.ends), most=600)
    assert world.ends[0].ended == Ended("N0BBB answers, but no data gets through to it")
    assert world.ends[1].ended.failure


def test_a_new_call_after_a_lost_end_does_not_spoil_what_was_complete():
    world = World(*pair(), fate=lambda p: [0] * (not isinstance(packets.parse(p.pdus[0]), End)))
    world.run(lambda: world.ends[0].ended)
    world.ends[0] = pair(seed=7)[0]
    world.run(lambda: world.ends[1].ended)
    assert world.ends[1].ended == Ended(None)


def test_two_stations_that_call_each_other_are_told_so():
    first, second = pair()
    second.connection.call("N0BBB", "N0AAA")
    World(first, second).run_to_the_end()
    assert second.events == [Ended("N0AAA is calling too; one of you must listen instead")]
    assert first.events == [Ended("N0BBB does not answer")]


def test_a_reader_that_stalls_stops_the_writer_and_the_caller_waits_for_it():
    caller, callee = pair(5 * WINDOW, reads=False)
    world = World(caller, callee)
    world.run(lambda: world.now > 2000)
    assert len(callee.connection.unread) <= 2 * WINDOW and caller.written <= 4 * WINDOW
    assert caller.connection.state is State.CONNECTED
    callee.reads = True
    world.run_to_the_end()
    assert_whole(caller, callee)


def test_the_caller_is_not_done_until_the_last_bytes_have_been_read():
    caller, callee = pair(100, reads=False)
    world = World(caller, callee)
    world.run(lambda: world.now > 500)
    assert not caller.ended and not callee.ended and callee.connection.unread == caller.data


def test_a_call_that_nobody_answers_ends():
    caller, other = pair()
    other.connection.callsigns = ["N0CCC"]
    world = World(caller, other)
    world.run(lambda: caller.ended, most=120)
    assert caller.events == [Ended("N0BBB does not answer")] and not other.sent


@pytest.mark.parametrize("gone", [0, 1])
def test_a_peer_that_vanishes_is_a_failure(gone):
    world = World(*pair(90_000, 90_000))
    world.run(lambda: world.now > 30)
    name = world.ends.pop(gone).name
    world.run(lambda: world.ends[0].ended, most=300)
    assert world.ends[0].ended == Ended(f"{name} no longer answers")


def test_a_caller_that_restarts_ends_the_old_connection():
    world = World(*pair(90_000))
    world.run(lambda: world.now > 30)
    world.ends[0] = pair(seed=7)[0]
    world.run_to_the_end()
    assert world.ends[1].ended == Ended("N0AAA has started anew")
    assert world.ends[0].ended.failure


def test_a_third_station_is_refused_and_does_no_harm():
    world = World(*pair(90_000))
    world.run(lambda: world.now > 10)
    third = Side("N0CCC", b"intruder", 9)
    third.connection.call("N0CCC", "N0BBB")
    world.ends[1].connection.hear(third.connection.turn(world.now)[0].pdus[0], world.now)
    world.ends.append(third)
    world.run_to_the_end()
    assert_whole(*world.ends[:2])
    assert third.events == [Ended("N0BBB is busy with another station; call again later")]


@pytest.mark.parametrize("index", [0, 1])
@pytest.mark.parametrize("sending", [0, 1])
def test_an_abort_reaches_the_peer_whoever_is_sending(index, sending):
    world = World(*pair(90_000, 90_000))
    world.run(lambda: world.now > 10 and world.ends[sending].on_air_until > world.now + 5)
    own, peer = world.ends[index], world.ends[1 - index]
    own.connection.abort()
    world.in_flight = sorted(each for each in world.in_flight if not each[-1].withdrawn)
    own.on_air_until = world.now
    world.run_to_the_end()
    assert peer.ended == Ended(f"{own.name} has broken off the connection")


TAGS, SNRS = st.integers(0, 2**32 - 1), st.none() | st.integers(-120, 120).map(lambda n: n / 2)
TICKETS, NAMES = st.integers(0, 2**24 - 1), st.from_regex("[A-Z0-9/-]{3,16}", fullmatch=True)
EDGES = st.lists(st.integers(0, 2**50), min_size=1).map(
    lambda e: tuple(sorted(e[len(e) % 2 ^ 1 :]))
)


@given(
    st.builds(Call, TICKETS, NAMES, NAMES)
    | st.builds(Accept, TICKETS, TAGS, SNRS)
    | st.builds(Status, TAGS, st.integers(0, 255), st.integers(0, 15).map(Flags), SNRS, EDGES)
    | st.builds(Data, TAGS, st.integers(0, 2**50), st.binary())
    | st.builds(End, TAGS, st.sampled_from(Reason))
)
def test_a_packet_reads_back(packet):
    parsed = packets.parse(packet.to_bytes())
    assert parsed == packet and type(parsed) is type(packet)


@pytest.mark.parametrize(
    ("packet", "text"),
    [
        (Call(0x010203, "N0A", "N0B"), "53500400 010203 4e30413e4e3042"),
        (Accept(0x010203, 0xA0B0C0D0, -3.5), "53500401 010203 a0b0c0d0 f9"),
        (
            Status(7, 2, Flags.MORE, None, (300, 400, 528)),
            "53500402 00000007 02 04 80 ac02 64 8001",
        ),
        (Data(7, 300, b"hi"), "53500403 00000007 ac02 6869"),
        (End(7, Reason.BUSY), "53500404 00000007 01"),
    ],
)
def test_the_packets_are_those_of_version_4(packet, text):
    assert packet.to_bytes() == bytes.fromhex(text)


@given(st.integers(0, 5), st.binary(max_size=30))
def test_junk_with_the_right_tag_never_raises(kind, junk):
    world = World(*pair(9000, 9000))
    world.run(lambda: world.now > 8)
    for end in world.ends:
        tag = (end.connection._tag ^ 1).to_bytes(4, "big")
        end.connection.hear(b"SP\x04" + bytes([kind]) + tag + junk, world.now)
    world.run(lambda: world.now > 40)
