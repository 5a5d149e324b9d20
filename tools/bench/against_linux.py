"""Runs the workloads on Linux and on our kernel, in turn. Run it as `make bench-linux`."""

import os
import sys
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Callable

from bench.figures import PROGRAMS, Figures, is_footprint, measure, write_figures
from bench.sharing import measure_lines, our_lines, print_lines
from cli.settings import SetupError, count_setting, output_folder
from cli.tool import run_tool
from image.build import build_image
from linux.kernel import COMMAND_LINE, build_linux, chosen_kernels, measure_linux
from qemu.monitor import require_qemu

DEFAULT_RUNS = 5
COLUMNS = f"{'ours':>9}{'Linux':>9}{'ratio':>7}"


@dataclass
class Contestant:
    name: str
    measure: Callable[[bool], Figures]  # in instructions, or else in nanoseconds
    counted: Figures = field(default_factory=dict)
    timed: list[Figures] = field(default_factory=list)

    def time(self, workload: str) -> float:
        return median(run[workload] for run in self.timed)

    def spread(self, workload: str) -> float:
        times = [run[workload] for run in self.timed]
        return (max(times) - min(times)) / median(times)


def race(contestants: list[Contestant], runs: int, counts: bool) -> None:
    """One kernel at a time, and in turn, so that a change in the host's load meets them all."""
    for contestant in contestants if counts else ():
        print(f"Counting the instructions of {contestant.name}", file=sys.stderr)
        contestant.counted = contestant.measure(True)
    for run in range(runs):
        print(f"Timing, run {run + 1} of {runs}", file=sys.stderr)
        for contestant in contestants:
            contestant.timed.append(contestant.measure(False))


def pair(ours: float, linux: float) -> str:
    return f"{ours:>9.1f}{linux:>9.1f}{ours / linux:>7.2f}"


def print_table(ours: Contestant, linux: Contestant) -> None:
    costs = [workload for workload in ours.counted if not is_footprint(workload)]
    print(f"\nOur {ours.name} against Linux {linux.name}, for one allocation and its free")
    print(f"{'':<17}{'instructions':>25}{f'ns, median of {len(ours.timed)}':>25}")
    print(f"{'workload':<17}{COLUMNS}{COLUMNS}{'spread':>8}")
    for workload in costs:
        print(f"{workload:<17}{pair(ours.counted[workload], linux.counted[workload])}"
              f"{pair(ours.time(workload), linux.time(workload))}"
              f"{max(ours.spread(workload), linux.spread(workload)):>8.0%}")
    counted = geometric_mean(ours.counted[name] / linux.counted[name] for name in costs)
    timed = geometric_mean(ours.time(name) / linux.time(name) for name in costs)
    print(f"{'geometric mean':<17}{counted:>25.2f}{timed:>25.2f}")
    for workload in filter(is_footprint, ours.counted):
        print(f"{workload:<17}{pair(ours.counted[workload], linux.counted[workload])}"
              "  percent of the live bytes")


def print_together(ours: Contestant, linux: Contestant) -> None:
    print(f"\nOur {ours.name} against Linux {linux.name}: ns for one CPU's allocation and its free")
    print(f"{'':<17}{'alone':>25}{'beside a second CPU':>25}{'work of two':>15}")
    print(f"{f'median of {len(ours.timed)}':<17}{COLUMNS}{COLUMNS}{'ours':>8}{'Linux':>7}  spread")
    for name in dict.fromkeys(key.partition("/")[0] for key in ours.timed[0]):
        alone, both = f"{name}/alone", f"{name}/together"
        print(f"{name:<17}{pair(ours.time(alone), linux.time(alone))}"
              f"{pair(ours.time(both), linux.time(both))} ",
              *(f"{2 * each.time(alone) / each.time(both):>7.2f}" for each in (ours, linux)),
              f"{max(ours.spread(both), linux.spread(both)):>8.0%}", sep="")


def record(name: str, kernels: dict[str, Figures]) -> None:
    path = output_folder("bench-linux") / name
    write_figures(path, kernels)
    print(f"Linux's counts are also in {os.path.relpath(path)}.")


def count_lines(image: Path, names: list[str]) -> None:
    machine = {"BOOTARGS": COMMAND_LINE, "TIMEOUT": os.environ.get("TIMEOUT") or "900"}
    linux = {f"linux-{name}": measure_lines(build_linux(name, "sharing"), machine)
             for name in names}
    print()
    print_lines({"ours": our_lines(image), **linux})
    record("lines.txt", linux)


def chosen_programs() -> list[str]:
    known = [*PROGRAMS, "sharing", "together"]
    words = os.environ.get("TESTS", "").split() or known
    if not {*words} <= {*known}:
        raise SetupError(f"TESTS={' '.join(words)}: give some of: {' '.join(known)}")
    return [name for name in known if name in words]


def bench() -> None:
    runs, names, programs = count_setting("RUNS", DEFAULT_RUNS), chosen_kernels(), chosen_programs()
    require_qemu()
    image, bootargs = build_image(), os.environ.get("BOOTARGS", "")
    recorded: dict[str, Figures] = {}
    # The programs get tables of their own, and so geometric means of their own.
    for program in programs:
        if program == "sharing":
            count_lines(image, names)
            continue
        ours = Contestant(os.environ.get("ALLOC") or "slub",
                          partial(measure, image, bootargs=bootargs, program=program))
        peers = [Contestant(name, partial(measure_linux, build_linux(name, program)))
                 for name in names]
        race([ours, *peers], runs, counts=program in PROGRAMS)
        for linux in peers:
            (print_table if linux.counted else print_together)(ours, linux)
            if linux.counted:
                recorded.setdefault(f"linux-{linux.name}", {}).update(linux.counted)
    if programs != ["sharing"]:
        print("\nThe spread is the slowest run less the fastest, over the median, on the worse "
              "kernel.\nQEMU models no hardware caches, and its time favours few CSR accesses and "
              "atomics.")
    if recorded:
        record("figures.txt", recorded)


sys.exit(run_tool("bench-linux", bench))
