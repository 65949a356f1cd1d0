import copy
import errno
import json
import os

import numpy as np
import pytest
from helpers.codes import noise, small_codes
from hypothesis import given, settings
from hypothesis import strategies as st

from gr_sparc import Circulant, Code, Crc
from gr_sparc.codec import code_file

RICH = Code(
    40, 16, 1.0, Circulant(section_phases=[1, -1] * 24), Crc(0x9, 20), np.linspace(2, 1, 48), (2, 3)
)
SHIFTS = {"family": "circulant", "rows_per_shift": 2}
TEXT = code_file.as_text(Code.preset("paper-coupled-low").to_dict())


@settings(max_examples=40)
@given(small_codes())
def test_a_description_gives_the_same_signal(code):
    again = Code.from_dict(json.loads(code_file.as_text(code.to_dict())))
    bits = np.arange(code.message_bits) % 3 == 0
    assert again == code
    np.testing.assert_array_equal(again.encode(bits), code.encode(bits))


@pytest.mark.parametrize("code", [RICH, Code(10, 4, 0.5, noise((40, 40), 1, 0))])
def test_save_and_load(code, tmp_path):
    code.save(tmp_path / "cödé 1.json")
    assert Code.load(tmp_path / "cödé 1.json") == code
    assert os.listdir(tmp_path) == ["cödé 1.json"]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.upper().replace("NULL", "null").encode(),
        TEXT.replace("1000", "1000.0").encode(),
    ],
    ids=["bom", "utf16", "utf16be", "crlf", "upper", "float"],
)
def test_files_as_editors_save_them(data, tmp_path):
    (tmp_path / "code.json").write_bytes(data)
    assert Code.load(tmp_path / "code.json") == Code.preset("paper-coupled-low")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"seed"', '"sead"'), "unknown key 'sead'.*'seed'"),
        (TEXT.replace('"group"', '"groups"'), "unknown key 'groups'"),
        (TEXT.replace('"hadamard"', '"hadamard", "leading_row": 1'), "unknown key 'leading_row'"),
        (TEXT.replace('"psk": 1,', ""), "lacks the key 'psk'"),
        (TEXT.replace('"psk": 1,', '"psk": 1, "psk": 4,'), "twice"),
        (TEXT.replace('"psk": 1,', '"psk": 1, "PSK": 4,'), "twice"),
        (TEXT.replace('"version": 1', '"version": 5, "new": 0'), "version 5 is newer"),
        (TEXT.replace("gr-sparc code", "gr-sparc results"), "a code file says"),
        (TEXT.replace("5625", "5626"), "nearest that does is 5625"),
        (TEXT.replace("0x97", "97"), "hexadecimal"),
        (TEXT.replace('"power": null', '"power": [[100000, 1], [100000, 2]]'), "200000"),
        (TEXT.replace('"seed": 0', '"seed": 12345678901234567890.0'), "lost digits"),
        (TEXT[:100], "not valid JSON"),
        ("", "empty"),
        ("[]", "JSON object"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20] if len(value) < 40 else "",
)
def test_bad_files_name_the_cause(text, message, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=f"bad.json.*{message}"):
        Code.load(tmp_path / "bad.json")


def test_only_the_shifts_make_a_circulant_code_version_2():
    shifted = Code.preset("dc-free-fast").to_dict()
    assert (Code.preset("dc-free").to_dict()["version"], shifted["version"]) == (1, 2)
    with pytest.raises(ValueError, match="unknown key 'sections_per_transform'"):
        Code.from_dict(shifted | {"version": 1})


def test_a_huge_file_is_not_read(tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(1 << 40)
    with pytest.raises(ValueError, match="larger than the limit"):
        Code.load(tmp_path / "huge.json")


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_save_keeps_the_old_file(error, tmp_path, monkeypatch):
    def fail(_):
        raise error

    RICH.save(tmp_path / "code.json")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        Code.preset("short").save(tmp_path / "code.json")
    assert os.listdir(tmp_path) == ["code.json"]
    assert Code.load(tmp_path / "code.json") == RICH


def slots(node):
    """Every (container, key) in a JSON value."""
    for key in node if isinstance(node, dict) else range(min(len(node), 2)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


json_values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 70)
    | st.integers()
    | st.just(10**400)
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(["dft", "own", "gaussian", "section", "0x", "complex64", "all"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=int(os.environ.get("SPARC_FUZZ_EXAMPLES", 300)))
@given(st.data())
def test_a_mangled_description_is_refused_or_works(data):
    description = copy.deepcopy(RICH.to_dict())
    if data.draw(st.booleans()):
        family = data.draw(st.sampled_from([{"family": "dft"}, SHIFTS]))
        matrix = family | {"sections_per_transform": 2}
        description |= {"version": 2, "matrix": matrix, "power": None}
    for _ in range(data.draw(st.integers(1, 2))):
        places = list(slots(description))
        node, key = places[data.draw(st.integers(0, len(places) - 1))]
        node[key] = data.draw(json_values)
    try:
        code = Code.from_dict(description)
    except ValueError:
        return
    assert Code.from_dict(code.to_dict()) == code
    if code.memory_bytes < 1e6:
        assert np.isfinite(code.encode(np.ones(code.message_bits))).all()


@pytest.mark.parametrize("value", ["[],", "{},", "0,", "[" * 500 + "]" * 500 + ","])
def test_a_file_of_very_many_small_values_is_refused_unread(value, tmp_path):
    count = 1_300_000 // sum(map(value.count, ",[{"))
    (tmp_path / "a.json").write_text(f'{{"power": [{value * count}0]}}')
    with pytest.raises(ValueError, match="values, and the limit is 1200000"):
        Code.load(tmp_path / "a.json")


def test_a_power_for_each_of_the_most_sections_is_within_that_limit(tmp_path):
    code = Code(131_072, 2, 1.0, power=1 + np.arange(131_072) % 2)
    code.save(tmp_path / "a.json")
    assert Code.load(tmp_path / "a.json") == code
