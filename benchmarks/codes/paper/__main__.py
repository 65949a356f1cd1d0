"""Measures the paper's claims, and remakes the plots and tables of docs/results/paper.md.

    ./run python -m benchmarks.codes.paper [EXPERIMENT ...] [--data FOLDER] [--images FOLDER]

Another data folder than the project's is resumed as it is.
"""

import argparse
from pathlib import Path

from benchmarks.codes.paper import figures, properties, tables
from benchmarks.codes.paper.experiments import EXPERIMENTS
from benchmarks.common.stored import DOCS, own
from gr_sparc import simulate
from gr_sparc.simulation import Results
from gr_sparc.support.plots import save_figure

NAMES = [*EXPERIMENTS, "state-evolution", "circulant-sum"]


def measure(name: str, args: argparse.Namespace) -> Results:
    sweeps = list(EXPERIMENTS[name]())
    decoders = {sweep.label: sweep.decoder for sweep in sweeps}
    for sweep in sweeps:
        results = simulate(
            decoders,
            {sweep.label: sweep.ebn0_db},
            frames=sweep.frames,
            errors=sweep.errors,
            workers=args.workers,
            scheduler=args.scheduler,
            output=own(args.data.resolve() / f"{name}.json"),
            progress=not args.quiet,
        )
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help=", ".join(NAMES))
    parser.add_argument("--data", type=Path, default=DOCS / "data" / "paper")
    parser.add_argument("--images", type=Path, default=DOCS / "img")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler")
    parser.add_argument("--quiet", action="store_true", help="no progress bar")
    args = parser.parse_args()
    if unknown := set(args.names) - set(NAMES):
        parser.error(f"no experiment {min(unknown)}; choose from {', '.join(NAMES)}")
    for folder in (args.data, args.images):
        folder.mkdir(parents=True, exist_ok=True)

    for name in args.names or NAMES:
        if name == "state-evolution":
            traces = properties.noise_traces()
            figure, text = figures.state_evolution(traces), tables.state_evolution(traces)
        elif name == "circulant-sum":
            figure, text = None, properties.circulant_sums()
        else:
            results = measure(name, args)
            figure = figures.FIGURES[name](results) if name in figures.FIGURES else None
            text = tables.TABLES.get(name, Results.table)(results)
        if figure:
            save_figure(figure, args.images / f"paper-{name}.png", dpi=90)
        print(f"== {name}\n{text}\n", flush=True)


main()
