#!/usr/bin/env python3
"""Run certanalyze, Frama-C Eva and the bare preprocessor side by side on folders of C programs.

Each .c file under a folder is a program. With --projects, each subfolder is one.
Times are CPU seconds, children included.
"""

import argparse
import json
import multiprocessing
import os
import re
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent

# As a branch, an assertion is seen by Eva's relational domains too. The assert.h of Frama-C expands to this macro.
EVA_ASSERT = """/*@ requires \\false; assigns \\nothing; */
void failed_assertion(void);
#define __FC_ASSERT
#define __FC_assert(e, ...) ((e) ? (void)0 : failed_assertion())
"""


@dataclass
class Findings:
    """What a tool that finished says of a program."""

    alarm_lines: int
    assertions_hold: bool


@dataclass
class Tool:
    name: str
    command: list[str]
    read: Callable[[int, str], Findings | None]


@dataclass
class Result:
    folder: str
    program: str
    tool: str
    seconds: float
    megabytes: float
    findings: Findings | None


def read_certanalyze(status: int, output: str) -> Findings | None:
    if status not in (0, 1):
        return None
    alarms = [check for check in json.loads(output)["checks"] if check["status"] in ("unknown", "violated")]
    lines = {(check["file"], check["line"]) for check in alarms}
    return Findings(len(lines), all(check["kind"] != "assertion" for check in alarms))


def read_eva(status: int, output: str) -> Findings | None:
    lines = set(re.findall(r"^\[eva:alarm\] (.+?:\d+):", output, re.MULTILINE))
    holds = not re.search(r"function\s+failed_assertion:\s+precondition", output)
    return Findings(len(lines), holds) if status == 0 else None


def read_nothing(status: int, _: str) -> Findings | None:
    return Findings(0, False) if status == 0 else None


def tools(options: argparse.Namespace, include: Path) -> list[Tool]:
    (include / "branch.h").write_text(EVA_ASSERT)
    ours = [options.binary, "--format=json", "-j1"]
    eva = ["frama-c", "-eva", "-eva-verbose=0", "-warn-special-float=none"]
    eva += [f"-cpp-extra-args=-include {include}/branch.h '-D_Pragma(x)='"]
    eva += ["-eva-initialized-locals"] if options.initialized_locals else []
    known = [
        Tool("cpp", ["cc", "-E"], read_nothing),
        Tool("certanalyze", ours, read_certanalyze),
        Tool("certanalyze-low", [*ours, "--effort=low"], read_certanalyze),
        Tool("eva", eva, read_eva),
        Tool("eva-precise", [*eva, f"-eva-precision={options.eva_precision}"], read_eva),
    ]
    wanted = options.tools.split(",")
    if unknown := set(wanted) - {tool.name for tool in known}:
        raise SystemExit(f"no such tool: {', '.join(sorted(unknown))}")
    return [tool for tool in known if tool.name in wanted]


def programs(folder: Path, are_projects: bool) -> dict[str, list[Path]]:
    if are_projects:
        projects = sorted(path for path in folder.iterdir() if path.is_dir())
        return {project.name: files for project in projects if (files := sorted(project.rglob("*.c")))}
    return {str(path.relative_to(folder)): [path] for path in sorted(folder.rglob("*.c"))}


def measure(tool: Tool, files: list[Path], options: argparse.Namespace) -> tuple[float, float, Findings | None]:
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [*tool.command, *(str(file.resolve()) for file in files)],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (options.limit, options.limit))
        resource.prlimit(process.pid, resource.RLIMIT_AS, (options.memory << 30, options.memory << 30))
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        findings = tool.read(process.returncode, output.read().decode(errors="replace"))
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, findings


def table(results: list[Result], names: list[str]) -> str:
    """Sums and ratios are over the programs that every tool finished. Ratios are to the first tool."""
    unfinished = {(result.folder, result.program) for result in results if result.findings is None}
    rows = [
        "| Tool | Finished | Assertions hold | Alarm lines | Total s | Median ratio | Slowest s | Peak MB |",
        "|---|---|---|---|---|---|---|---|",
    ]
    base: list[Result] = []
    for name in names:
        own = [result for result in results if result.tool == name]
        common = [result for result in own if (result.folder, result.program) not in unfinished]
        base = base or common
        finished = [result.findings for result in own if result.findings]
        ratios = [result.seconds / max(first.seconds, 1e-4) for result, first in zip(common, base, strict=True)]
        cells = [
            name,
            f"{len(finished)} of {len(own)}",
            str(sum(findings.assertions_hold for findings in finished)),
            str(sum(result.findings.alarm_lines for result in common if result.findings)),
            f"{sum(result.seconds for result in common):.1f}",
            f"{statistics.median(ratios):.2f}" if ratios else "-",
            f"{max(result.seconds for result in own):.2f}",
            f"{max(result.megabytes for result in own):.0f}",
        ]
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--projects", action="store_true", help="link the files of each subfolder")
    parser.add_argument("--binary", default=str(CHECKOUT / "target/release/certanalyze"))
    parser.add_argument("--tools", default="cpp,certanalyze,eva", help="also: certanalyze-low, eva-precise")
    parser.add_argument("--eva-precision", type=int, default=7, help="for eva-precise")
    parser.add_argument("--initialized-locals", action="store_true", help="let Eva read unset locals")
    parser.add_argument("--limit", type=int, default=30, help="CPU seconds for one run")
    parser.add_argument("--memory", type=int, default=4, help="GB of address space for one run")
    parser.add_argument("--output", type=Path, help="also write each run as JSON")
    parser.add_argument("--ppl", action="store_true", help="also replay the analyses in the library and in PPL")
    options = parser.parse_args()
    if options.ppl and options.projects:
        parser.error("--ppl takes programs of one file")

    results = []
    # A process inherits the peak memory of its parent, so each run starts from one that has read no report yet.
    with tempfile.TemporaryDirectory() as include, multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        chosen = tools(options, Path(include))
        for folder in options.folders:
            found = programs(folder, options.projects) if folder.is_dir() else {}
            if not found:
                raise SystemExit(f"{folder} is not a folder with C programs")
            for program, files in found.items():
                for tool in chosen:
                    try:
                        measured = pool.apply(measure, (tool, files, options))
                    except OSError as error:
                        raise SystemExit(f"cannot run {tool.command[0]}: {error.strerror}") from error
                    results.append(Result(str(folder), program, tool.name, *measured))
    print(table(results, [tool.name for tool in chosen]))
    if options.output:
        options.output.write_text(json.dumps([asdict(result) for result in results], indent=1))
    if options.ppl:
        paths = [str(file.resolve()) for folder in options.folders for file in sorted(folder.rglob("*.c"))]
        print(flush=True)
        raise SystemExit(subprocess.call(["cargo", "bench", "-p", "certanalyze-ppl", "--", *paths], cwd=CHECKOUT))


if __name__ == "__main__":
    main()
