"""The frames that carry some bytes in the least time, against a search of them all."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc.modem.modes import CRC_BYTES, Mode, Parcel, mix, mix_for_list, seconds

MODES = st.lists(
    st.builds(Mode, st.none(), st.just(""), st.integers(1, 200), st.integers(1, 50).map(float)),
    min_size=1,
    max_size=5,
)


def least_seconds(size, modes, header=0):
    """It tries every last frame for every size up to this one."""
    rooms = [(mode.payload - header, mode.seconds) for mode in modes if mode.payload > header]
    least = [0]
    for left in range(1, size + 1):
        least.append(min(time + least[max(left - room, 0)] for room, time in rooms))
    return least[size]


@given(st.integers(1, 600), MODES, st.integers(0, 9))
def test_a_mix_holds_the_bytes_and_no_other_is_quicker(size, modes, header):
    modes.append(Mode(None, "has room", 10, 7.0))
    plan = mix(size, modes, header)
    assert sum(mode.payload - header for mode in plan) >= size
    assert seconds(plan) == pytest.approx(least_seconds(size, modes, header))


@given(st.integers(1, 600), MODES)
def test_only_a_list_of_several_frames_needs_room_for_a_crc(size, modes):
    plan, single = mix_for_list(size, modes), [m.seconds for m in modes if m.payload >= size]
    assert sum(mode.payload for mode in plan) >= size + CRC_BYTES * (len(plan) > 1)
    assert seconds(plan) == pytest.approx(min([least_seconds(size + CRC_BYTES, modes), *single]))
    assert seconds(plan) <= Parcel.of(bytes(size), modes).seconds
