"""Writes a report as JSON, CSV or a picture, as the file's name asks."""

import csv
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gr_sparc.linktest.counts import Count
from gr_sparc.linktest.error_rates import RATES
from gr_sparc.linktest.report import CodeResult, Report
from gr_sparc.simulation import Point
from gr_sparc.simulation.frames import Settings
from gr_sparc.simulation.intervals import proportion
from gr_sparc.support.files import atomic_write, check_writable

FORMAT = {"format": "gr-sparc link report", "version": 1}

_SUFFIXES = (".json", ".csv", ".png", ".pdf", ".svg")


def check_report_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"cannot write a report as {path}; end the name in {', '.join(_SUFFIXES)}")
    check_writable(path, overwrite)


def write_report(report: Report, path: Path) -> None:
    if path.suffix.lower() == ".json":
        _write_json(report, path)
    elif path.suffix.lower() == ".csv":
        _write_csv(report, path)
    else:
        from gr_sparc.linktest.picture import draw  # Matplotlib is slow to import

        draw(report, path)


def _write_json(report: Report, path: Path) -> None:
    codes = [
        {
            **_code_fields(code),
            "limiter_db": code.limiter_db,
            **_decoder_fields(code),
            "steps": [count | errors for count, errors in _steps(code)],
            "simulated": [
                {"snr_db": snr_db, "frames": frames, "frame_errors": errors}
                for snr_db, frames, errors in code.reference.rows
            ],
            "simulated_errors": [_error_fields(point) for point in code.reference.points],
        }
        for code in report.codes
    ]
    heading = {**FORMAT, "source": report.source, "symbol_rate": report.symbol_rate}
    with atomic_write(path) as file:
        fastest = report.fastest.name if report.fastest else None
        json.dump({**heading, "fastest": fastest, "codes": codes}, file, indent=1)
        file.write("\n")


def _write_csv(report: Report, path: Path) -> None:
    rows = [
        {
            "version": FORMAT["version"],
            **_code_fields(code),
            **count,
            "limiter_db": code.limiter_db,
            **_decoder_fields(code),
            **errors,
        }
        for code in report.codes
        for count, errors in _steps(code)
    ]
    with atomic_write(path) as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _code_fields(code: CodeResult) -> dict[str, Any]:
    value, low, high = code.threshold or (None, None, None)
    return {
        "code": code.name,
        "fingerprint": code.fingerprint,
        "bit_rate": round(code.bit_rate),
        "carried": code.carried,
        "threshold_db": value,
        "threshold_low_db": low,
        "threshold_high_db": high,
        "simulated_threshold_db": code.simulated_db,
        "loss_db": code.loss_db,
    }


def _decoder_fields(code: CodeResult) -> dict[str, Any]:
    if not code.decoder:
        return {}
    return {"rate": round(code.decoder.code.rate, 6), **asdict(Settings.of(code.decoder))}


def _steps(code: CodeResult) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    errors = map(_error_fields, code.points)
    return ((_count_fields(count), next(errors, {})) for count in code.counts)


def _error_fields(point: Point) -> dict[str, Any]:
    counts = ("frames", "frame_errors", "section_errors", "bit_errors")
    fields = {"ebn0_db": round(point.ebn0_db, 3), **{name: getattr(point, name) for name in counts}}
    for name in RATES:
        for end, value in zip(("", "_low", "_high"), getattr(point, name), strict=True):
            fields[name + end] = float(f"{value:.4g}") if point.frames else None
    return fields


def _count_fields(count: Count) -> dict[str, Any]:
    rate, low, high = (float(f"{each:.4g}") for each in proportion(count.lost, count.sent))
    return {
        "level_db": count.level_db,
        "snr_db": round(count.snr_db, 3),
        "sent": count.sent,
        "lost": count.lost,
        "unheard": count.unheard,
        "error_rate": rate,
        "error_rate_low": low,
        "error_rate_high": high,
    }
