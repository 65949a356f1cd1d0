"""That the benchmarks measure real decoding. How fast it is, tests never ask."""

from gr_sparc import simd
from gr_sparc.bench.codec import measure_footprint
from gr_sparc.bench.tables import Benchmark
from gr_sparc.cli import main
from gr_sparc.codec.code import Code


def test_rows_come_from_decoded_frames(capsys):
    Benchmark(frames=4).simd()
    title, *lines = capsys.readouterr().out.strip().splitlines()
    rows = {name: cells for name, *cells in map(str.split, lines)}
    assert list(rows) == simd.targets()
    assert all(
        errors == "0/2" and float(iterations) > 0 for *_, iterations, errors in rows.values()
    )
    assert "ortho-1.6-1242 on each SIMD target" in title


def test_the_footprint_includes_beta():
    assert measure_footprint(Code.preset("paper-low")).resident_bytes > 1080 * 512 * 4


def test_every_flowgraph_runs_to_its_end(capsys):
    assert main(["bench", "flowgraphs", "--frames", "1"]) == 0
    assert "gr-sparc rx on bursts" in capsys.readouterr().out


def test_an_unknown_part(capsys):
    assert main(["bench", "preset"]) == 2
    assert "did you mean 'presets'" in capsys.readouterr().err
