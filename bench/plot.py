#!/usr/bin/env python3
"""Draw time and peak memory against the number of unknowns, from hew-bench's JSON."""

import argparse
import io
import json
import math
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

MARKERS = "osD^v<>PX"


class Point(NamedTuple):
    """One solver's result on one problem."""

    unknowns: float
    seconds: float
    gigabytes: float


def read_run(run: Any) -> dict[str, Point]:
    """The points of the solvers that converged."""
    points = {
        name: Point(float(run["n"]), float(entry["seconds"]["total"]), entry["peak_bytes"] / 1e9)
        for name, entry in run["solvers"].items()
        if entry["converged"]
    }
    if not all(0 < value < math.inf for point in points.values() for value in point):
        raise ValueError("a figure is not positive")
    return points


def read_curves(paths: list[Path]) -> dict[str, list[Point]]:
    """Each solver's points, from files that have a run on each line."""
    curves: dict[str, list[Point]] = {}
    for path in paths:
        for number, line in enumerate(path.read_bytes().splitlines(), 1):
            try:
                points = read_run(json.loads(line)) if line.strip() else {}
            except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as cause:
                raise ValueError(f"{path}:{number} is not a comparison by hew-bench") from cause
            for name, point in points.items():
                curves.setdefault(name, []).append(point)
    if not curves:
        raise ValueError("no solver converged in any run")
    return curves


def draw(curves: dict[str, list[Point]], title: str) -> bytes:
    """Two logarithmic plots side by side, as SVG."""
    matplotlib.rcParams.update(
        {"svg.fonttype": "none", "svg.hashsalt": "hew", "font.size": 10}
    )
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for index, (name, points) in enumerate(curves.items()):
        unknowns, seconds, gigabytes = zip(*sorted(points))
        for axes, values in ((time, seconds), (memory, gigabytes)):
            axes.loglog(unknowns, values, marker=MARKERS[index % len(MARKERS)], label=plain(name))
    for axes, label in ((time, "seconds to solution"), (memory, "peak memory in GB")):
        axes.set(xlabel="unknowns", ylabel=label)
        axes.grid(alpha=0.3)
    time.legend(frameon=False)
    figure.suptitle(plain(title))
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()


def plain(text: str) -> str:
    """Keep matplotlib from reading text as a formula."""
    return text.replace("$", r"\$")


def replace_file(path: Path, contents: bytes) -> None:
    """The old file stays until the new one is complete."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        temporary.write_bytes(contents)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, help="output of hew-bench --json")
    parser.add_argument("-o", "--output", required=True, type=Path, help="the SVG file to write")
    parser.add_argument("--title", default="")
    arguments = parser.parse_args()
    try:
        replace_file(arguments.output, draw(read_curves(arguments.runs), arguments.title))
    except (OSError, ValueError) as failure:
        sys.exit(f"{parser.prog}: {failure}")


if __name__ == "__main__":
    main()
