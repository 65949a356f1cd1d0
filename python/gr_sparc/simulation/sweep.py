"""Runs a sweep: hands batches to workers, and saves what comes back."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from gr_sparc import __version__
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.simulation import results_file
from gr_sparc.simulation.channels import AWGN, Channel, ChannelFunction
from gr_sparc.simulation.curve import Curve
from gr_sparc.simulation.frames import Batch, Settings, checksum, draw_frame, run_batch
from gr_sparc.simulation.job import Job
from gr_sparc.simulation.point import Point
from gr_sparc.simulation.results import Results
from gr_sparc.simulation.workers import Workers, dask_workers, local_workers
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.terminal import printable

MAX_POINTS = 1000
_PATIENCE_SECONDS = 2.0  # before looking at the workers again
_LAST_BATCHES_SECONDS = 60.0  # for those under way when another fails
Subjects = Code | Decoder | Iterable[Code | Decoder] | Mapping[str, Code | Decoder]


def simulate(
    decoders: Subjects,
    ebn0_db: ArrayLike | Mapping[str, ArrayLike],
    *,
    frames: int = 1000,
    errors: int | None = 100,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool = False,
    channel: str | ChannelFunction = AWGN,
) -> Results:
    """Measure error rates, one curve for each decoder.

    Args:
        decoders: a Decoder, or a Code for its default decoder; several of them; or a dict of
            them by label.
        ebn0_db: one Eb/N0 or several, in dB, or a dict of them by label. Check sections are
            charged to Eb.
        frames: a point ends after this many frames...
        errors: ...or at this many frame errors. None runs every frame.
        seed: with the Eb/N0 and a frame's index, it fixes that frame's message and noise.
        workers: threads on this machine; by default one for each core.
        scheduler: the address of a Dask scheduler, to run there instead.
        output: a JSON file that is saved after every batch. If it exists, the sweep goes on from
            it, and the result includes all that it held.
        progress: show a progress bar on stderr.
        channel: "awgn", "rayleigh", "block-fading" or "block-fading:N"; or a function of
            (x, noise_variance, generator) that returns y or (y, weights) for one frame. It must
            take all its randomness from the generator.
    """
    frames = whole_number("frames", frames, 1, 10**12)
    errors = None if errors is None else whole_number("errors", errors, 1, 10**12)
    workers = None if workers is None else whole_number("workers", workers, 1, 1024)
    if workers and scheduler:
        raise ValueError(f"workers={workers} counts local threads; leave it out with a scheduler")
    labelled = _labelled(decoders)
    sweeps = _sweeps(ebn0_db, list(labelled))
    chosen = Channel.of(channel)
    results = Results(
        whole_number("seed", seed, 0, 2**63 - 1),
        {label: Curve._of(decoder) for label, decoder in labelled.items()},
        chosen.name,
    )

    with ExitStack() as stack:
        if output is not None:
            stack.enter_context(results_file.exclusive(Path(output)))
            if Path(output).exists():
                results._resume(Results.load(output), os.fspath(output))
                _check_same_channel(results, chosen, os.fspath(output))
        jobs = []
        for label, sweep in sweeps.items():
            decoder, curve = labelled[label], results.curves[label]
            code = decoder.code
            fresh = {value: Point(value, code.message_bits, code.sections) for value in sweep}
            curve.points = dict(sorted((fresh | curve.points).items()))
            jobs += [
                Job(label, code, Settings.of(decoder), curve.points[value], frames, errors)
                for value in sweep
            ]
        for job in jobs:
            if not job.done and (curve := results.curves[job.label]).release != __version__:
                raise ValueError(
                    f"{output} holds counts of {job.label!r} by {curve._maker}, whose decoder may "
                    f"differ from that of {__version__}; choose another output to measure it anew"
                )
        pool = stack.enter_context(dask_workers(scheduler) if scheduler else local_workers(workers))
        bar = stack.enter_context(_progress_bar(len(jobs), progress))

        def checkpoint() -> None:
            if output is not None:
                results.save(output)
            _show(bar, jobs)

        _run(jobs, pool, chosen.packed() if scheduler else chosen, results.seed, checkpoint)
    return results


def _check_same_channel(results: Results, channel: Channel, name: str) -> None:
    """Draws again the frames whose checksums were stored."""
    for curve in results.curves.values():
        assert curve.code
        for point in curve.points.values():
            for index, stored in point._checksums.items():
                _, received, weights = draw_frame(
                    curve.code, point.ebn0_db, results.seed, index, channel
                )
                if not math.isclose(
                    checksum(received, weights), stored, rel_tol=1e-4, abs_tol=1e-4
                ):
                    raise ValueError(
                        f"{name} holds results of the channel {channel.name}, which then gave "
                        "other samples; choose another output, or draw from its generator alone"
                    )


def _run(
    jobs: list[Job], workers: Workers, channel: Channel, seed: int, checkpoint: Callable[[], None]
) -> None:
    running: dict[Future[Batch], Job] = {}
    for job in jobs:
        job.record({})  # frames that were left waiting may already settle a point
    checkpoint()
    while not all(job.done for job in jobs):
        capacity = workers.capacity()
        for job in jobs:
            while len(running) < capacity and (batch := job.next_batch()):
                arguments = (job.code, job.settings, channel, job.point.ebn0_db, seed, batch)
                running[workers.executor.submit(run_batch, *arguments)] = job
        # A checkpoint is never written from a handler, where it could catch a frame half counted.
        finished, _ = wait(running, _PATIENCE_SECONDS, FIRST_COMPLETED)
        failed = [future for future in finished if future.exception()]
        if failed:  # the other batches are not to be lost
            finished, _ = wait(running, _LAST_BATCHES_SECONDS)
        for future in finished:
            if not future.exception():
                job = running.pop(future)
                job.point._checksums |= future.result().checksums
                job.record(future.result().outcomes)
        if finished:
            checkpoint()
        for future in failed:
            future.result()


def _sweeps(
    ebn0_db: ArrayLike | Mapping[str, ArrayLike], labels: list[str]
) -> dict[str, list[float]]:
    if not isinstance(ebn0_db, Mapping):
        return dict.fromkeys(labels, _sweep_values(ebn0_db))
    if not ebn0_db or not set(ebn0_db) <= set(labels):
        raise ValueError(f"ebn0_db has the labels {list(ebn0_db)}; choose from {labels}")
    return {label: _sweep_values(values) for label, values in ebn0_db.items()}


def _sweep_values(ebn0_db: ArrayLike) -> list[float]:
    """Rounded to a millionth of a dB, so that 0.1 + 0.2 resumes 0.3."""
    given = np.asarray(ebn0_db, dtype=object).ravel()
    if not 1 <= given.size <= MAX_POINTS:
        raise ValueError(f"ebn0_db has {given.size} values; give 1 to {MAX_POINTS}")
    return sorted({round(finite_number("ebn0_db", each, -100, 100), 6) + 0.0 for each in given})


def _labelled(subjects: Subjects) -> dict[str, Decoder]:
    labelled: dict[str, Decoder] = {}
    if isinstance(subjects, Mapping):
        labelled = {str(label): _as_decoder(each) for label, each in subjects.items()}
    else:
        several = isinstance(subjects, Iterable) and not isinstance(subjects, str)
        for decoder in map(_as_decoder, subjects if several else [subjects]):  # type: ignore[arg-type]
            code = decoder.code
            name = f"{code.sections}x{code.section_size} rate {code.rate:.3g}"
            label = f"{name}, {Settings.of(decoder)}"
            labelled[f"{label} #{len(labelled) + 1}" if label in labelled else label] = decoder
    if not labelled:
        raise ValueError("decoders is empty; give at least one Code or Decoder")
    return labelled


def _as_decoder(subject: object) -> Decoder:
    if isinstance(subject, Code):
        return Decoder(subject)
    if isinstance(subject, Decoder):
        return subject
    raise ValueError(f"cannot simulate {subject!r}; give a Code, such as Code.preset(name)")


def _progress_bar(points: int, shown: bool) -> tqdm:
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining} {desc}"
    return tqdm(total=points, disable=not shown, bar_format=layout, leave=False, miniters=0)


def _show(bar: tqdm, jobs: list[Job]) -> None:
    current = next((job for job in jobs if not job.done), jobs[-1])
    point, label = current.point, printable(current.label)
    bar.set_description_str(
        f"{label} at {point.ebn0_db:g} dB: {point.frame_errors}/{point.frames} wrong",
        refresh=False,
    )
    bar.update(sum(job.progress for job in jobs) - bar.n)
