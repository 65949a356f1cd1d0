"""Every command takes a list in the same ways."""

from pathlib import Path

import pytest
from helpers.commands import gr_sparc, in_a_folder_with_a_file, succeed  # noqa: F401

from gr_sparc import Code, cli


def parsed(line):
    return cli.build_parser(line.split()).parse_args(line.split())


@pytest.mark.parametrize(
    "command", ["simulate --ebn0 1", "tx in --to x", "rx --from x --test-pattern", "modem"]
)
@pytest.mark.parametrize("between", [",", " ", " {flag} "])
def test_spaces_commas_and_repeats_are_alike(command, between):
    for flag, items in (("--preset", ["short", "dense"]), ("--code", ["a.json", "b.json"])):
        listed = between.format(flag=flag).join(items)
        assert getattr(parsed(f"{command} {flag} {listed}"), flag[2:]) == items


def test_so_are_simulates_other_lists():
    args = parsed("simulate --ebn0 -1.5,2:3:1 4 --method amp,bp --list-size 1,2 3 --matrix dft,own")
    assert (args.ebn0, args.list_size) == (["-1.5", "2:3:1", "4"], [1, 2, 3])
    assert (args.method, args.matrix) == (["amp", "bp"], ["dft", "own"])


def test_a_files_name_may_hold_a_comma():
    Path("a.json,b.json").touch()
    names = ["a.json,b.json", "1.6,128.json", "fast,long.json"]
    assert parsed(f"modem --code {' '.join(names)}").code == names


@pytest.mark.parametrize(
    "flags",
    ["--preset short in", "--preset dense short in", "--preset dense short --code c.json in"],
)
def test_the_file_to_send_may_follow_a_list(flags):
    Code.preset("short").save("c.json")
    assert "sent" in succeed(gr_sparc(f"tx {flags} --to x.cf32"))


@pytest.mark.parametrize("names", ["short", "short dense"])
def test_a_list_of_presets_is_no_file_to_send(names):
    status, printed = gr_sparc(f"tx --preset {names} --to y.cf32")
    assert status == 2 and "FILE or --test-pattern" in printed
