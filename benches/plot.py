#!/usr/bin/env python3
"""Draw the runs that `compare.py --output` has saved. Needs matplotlib.

cactus: for each tool, how many programs have all their assertions proved within a time.
scaling: time and memory against size, for programs called SHAPE-SIZE.c.
"""

import argparse
import json
import re
from collections import defaultdict
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from compare import Findings, Result


def read(path: Path) -> list[Result]:
    try:
        runs = json.loads(path.read_text())
        return [Result(**{**run, "findings": run["findings"] and Findings(**run["findings"])}) for run in runs]
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise SystemExit(f"{path} is not an output of compare.py: {error}") from error


def cactus(results: list[Result], figure: Figure) -> None:
    times: dict[str, list[float]] = defaultdict(list)
    for result in results:
        # The preprocessor proves nothing. It is the floor for any tool.
        if result.findings and (result.findings.assertions_hold or result.tool == "cpp"):
            times[result.tool].append(result.seconds)
    axes = figure.add_subplot(xlabel="programs proved", ylabel="CPU seconds for each", yscale="log")
    for tool, seconds in times.items():
        axes.plot(range(1, len(seconds) + 1), sorted(seconds), ":" if tool == "cpp" else "-", label=tool)
    figure.legend(loc="outside right upper")


def scaling(results: list[Result], figure: Figure) -> None:
    shapes: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for result in results:
        name = re.fullmatch(r"(.+)-(\d+)\.c", result.program)
        if name and result.findings and result.tool == "certanalyze":
            shapes[name[1]].append((int(name[2]), result.seconds, result.megabytes))
    if not shapes:
        raise SystemExit("certanalyze finished no program called SHAPE-SIZE.c")
    for column, unit in enumerate(["CPU seconds", "peak MB"], start=1):
        axes = figure.add_subplot(1, 2, column, xlabel="size", ylabel=unit, xscale="log", yscale="log")
        for shape, points in shapes.items():
            points.sort()
            axes.plot([point[0] for point in points], [point[column] for point in points], "o-", label=shape)
    axes.legend()


def main() -> None:
    plots = {"cactus": cactus, "scaling": scaling}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plot", choices=plots)
    parser.add_argument("runs", type=Path)
    parser.add_argument("image", type=Path, help="an .svg or .png file")
    options = parser.parse_args()

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    plots[options.plot](read(options.runs), figure)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(options.image)


if __name__ == "__main__":
    main()
