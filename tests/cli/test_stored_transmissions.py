"""What release 2 sends and stores is frozen: an LDPC code, limited, in packets of version 2."""

import json
import shutil
from pathlib import Path

from helpers import GOLDEN
from helpers.commands import (
    assert_received,
    gr_sparc,
    in_a_folder_with_a_file,  # noqa: F401
    succeed,
)

CONTENT = (GOLDEN / "recording-1.txt").read_bytes()


def test_repair_packets_alone_give_the_file():
    assert_received(gr_sparc(f"rx --from {GOLDEN}/repair-2.cs8 --output out"), CONTENT)


def test_stored_repair_packets_still_count():
    Path("last-two.cs8").write_bytes((GOLDEN / "repair-2.cs8").read_bytes()[-7600:])
    gr_sparc("rx --from last-two.cs8 --output alone")
    assert not Path("alone").exists()
    for path in GOLDEN.glob("partial-2.*"):
        shutil.copy(path, path.name.replace("partial-2", "out"))
    assert_received(gr_sparc("rx --from last-two.cs8 --output out"), CONTENT)


def test_a_sweep_gives_its_steps():
    succeed(gr_sparc(f"rx --from {GOLDEN}/sweep-2.sigmf-meta --test-pattern --report out.json"))
    (code,) = json.loads(Path("out.json").read_text())["codes"]
    steps = [(step["level_db"], step["sent"], step["lost"]) for step in code["steps"]]
    assert (code["code"], steps) == ("soft-3-128", [(0, 2, 0), (-1, 2, 0)])
