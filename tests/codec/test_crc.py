import binascii

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import Code, Crc
from gr_sparc.reference.encoder import check_bits, remainder, symbols_of, to_bits, to_numbers


def test_three_notations_for_one_polynomial():
    assert Crc(0x97) == Crc.from_normal(0x2F, 8) == Crc.from_full(0x12F)
    assert str(Crc(0x97)).startswith("x^8 + x^5 + x^3 + x^2 + x + 1")
    assert Crc.from_normal(0x04C11DB7, 32) == Crc(0x82608EDB)


@given(st.binary(min_size=1, max_size=40))
def test_the_section_arrangement_is_an_ordinary_crc(data):
    xmodem = Crc.from_normal(0x1021, 16, arrangement="section")
    checks = to_numbers(check_bits(xmodem, to_bits(list(data), 8)))
    assert int.from_bytes(bytes(checks.tolist()), "big") == binascii.crc_hqx(data, 0)


def test_every_plane_of_every_group_is_a_codeword():
    code = Code(250, 64, 1.0, crc=Crc(0x97))
    rows = to_bits(symbols_of(code, np.random.default_rng(0).integers(0, 2, 1500)), 6)
    assert code.total_sections == 274
    for group in code._placement.groups:
        assert [remainder(code.crc, plane) for plane in rows[group.message + group.checks].T] == [
            0
        ] * 6


def test_the_papers_interleaving():
    first, *_, last = Crc(0x97).place(1000, 9, coupled=False).groups
    assert (first.message, first.checks) == ([*range(0, 1000, 10)], [*range(1000, 1080, 10)])
    assert (last.message, last.checks) == ([*range(9, 1000, 10)], [*range(1009, 1080, 10)])
    assert Crc(0x97).place(250, 9, coupled=False).groups[-1].message == [*range(200, 250)]


def test_a_coupled_code_has_its_checks_in_the_middle():
    groups = Crc(0x97).place(1000, 9, coupled=True).groups
    assert sorted(place for group in groups for place in group.checks) == [*range(500, 580)]


@given(
    st.integers(1, 60),
    st.integers(1, 70),
    st.sampled_from(["interleaved", "consecutive"]),
    st.booleans(),
)
def test_groups_cover_every_section_once(sections, size, layout, coupled):
    crc = Crc(0x9, size, layout=layout)
    placement = crc.place(sections, 5, coupled)
    places = [place for group in placement.groups for place in group.message + group.checks]
    assert sorted(places) == [*range(sections + crc.check_sections(sections, 5))]
    assert sorted(p for group in placement.groups for p in group.message) == placement.message


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Crc(0), "not 0"),
        (lambda: Crc(1 << 32), "4294967296"),
        (lambda: Crc("0x97"), "'0x97'"),
        (lambda: Crc(0x97, group=0), "group"),
        (lambda: Crc(0x97, arrangement="bitplane"), "did you mean 'bit-plane'"),
        (lambda: Crc.from_full(0x96), "lacks the \\+1"),
        (lambda: Crc.from_normal(0x12F, 8), "303"),
    ],
)
def test_bad_crcs(make, message):
    with pytest.raises(ValueError, match=message):
        make()
