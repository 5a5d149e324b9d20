"""The cache lines that move in kern/bench/peer/sharing.c. Run it as `make bench-sharing`."""

import os
import re
import sys
from pathlib import Path
from typing import Mapping

from bench.figures import Figures, read_figures
from cli.settings import ROOT, SetupError
from cli.tool import run_tool
from image.build import build_image
from profiler.plugin import run_counted
from qemu.monitor import require_qemu
from traces.replay import chosen_machine

SHARING_MACHINE = {"SMP": "8", "NODES": "1", "MEM": "256M"}  # on which Linux was recorded
UNIT = "cache lines that move for one allocation and its free"
MODEL = "This is a model: each hart's cache has no limit, and it counts moves, not time."


def measure_lines(image: Path, machine: Mapping[str, str], commands: str = "") -> Figures:
    """Of our kernel, or without commands of Linux. The plugin reports twice for each workload."""
    console, counts = run_counted(image, {**SHARING_MACHINE, **machine}, commands)
    pairs = re.findall(r"^bench (\S+) (\d+) pairs", console, re.M)
    moves = list(map(int, re.findall(r"^moves (\d+)", counts, re.M)))
    if not pairs or len(moves) != 2 * len(pairs):
        raise SetupError(f"no workload of sharing.c has run to its end:\n{console[-1000:]}")
    if len(dict(pairs)) < len(pairs):
        pairs = [(f"{number}: {name}", count) for number, (name, count) in enumerate(pairs, 1)]
    return {name: (after - warm) / int(count)
            for (name, count), warm, after in zip(pairs, moves[::2], moves[1::2])}


def our_lines(image: Path, commands: str = "sharing", **machine: str) -> Figures:
    bootargs = f"boot_checks=off {os.environ.get('BOOTARGS', '')}"
    return measure_lines(image, {**machine, "BOOTARGS": bootargs}, commands)


def linux_lines() -> dict[str, Figures]:
    return read_figures(ROOT / "tools/linux/lines.txt")


def print_lines(columns: dict[str, Figures]) -> None:
    print(f"{UNIT.capitalize()}.\n{'workload':<17}", *(f"{name:>16}" for name in columns))
    for workload in next(iter(columns.values())):
        print(f"{workload:<17}", *(f"{each[workload]:>16.2f}" if workload in each else f"{'-':>16}"
                                   for each in columns.values()))
    print(MODEL)


def main() -> None:
    require_qemu()
    ours = our_lines(build_image(), os.environ.get("CMD") or "sharing", **chosen_machine())
    print_lines({"ours": ours, **linux_lines()})
    print("Linux was recorded on 8 harts and 1 node. `make profile CMD='sharing pipe' SMP=8 "
          "NODES=1` shows which lines move.")


if __name__ == "__main__":
    sys.exit(run_tool("bench-sharing", main))
