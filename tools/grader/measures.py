"""A design lab's checks, and the points for an allocator's instructions and memory."""

import hashlib
import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Iterator, Optional

from cli.litter import without_litter
from cli.settings import ROOT, SetupError, output_folder
from course.manifest import Figures
from traces.replay import load_trace

from .model import HIDDEN, Group, Item, Result, machine
from .plan import ALONE, BACK, FAILURES, PROGRAMS, SUCCESS
from .runner import run_groups

HIDDEN_TRACE_POINTS = 10
READING = r"^meter: (\d+\.\d) instructions, (\d+) KiB(?:, (\d+) lines)?$"
WORKLOADS = ("pair-64", "kmalloc-pair", "batch-64", "batch-256", "batch-2048", "bulk-16",
             "remote-64", "churn")  # kern/bench/meter/workloads.c has them
SHARING = "own-batch", "own-churn", "own-small", "pipe"  # and sharing.c has these
NOT_MEASURED = "no points for speed or memory, because {} has failed"


def _machine(harts: int, nodes: int, memory: str, bootargs: str = ALONE,
             **more: str) -> dict[str, str]:
    return {"METER": "1", **machine(harts, nodes, memory, bootargs), **more}


def _suite(name: str) -> Item:
    return Item(name, f"check {name}")


def _trace(group: str, name: str, path: Path, points: int = 1) -> Group:
    """prepared() replaces the trace by its script."""
    return Group(group, _machine(4, 2, "256M", ICOUNT="1", INITRD=str(path)),
                 (Item(name, "meter trace", points, (READING,)),))


def design_groups() -> list[Group]:
    """The checks that hold for every allocator, a suite to an item; and what can be measured."""
    programs = "; ".join(f"leakcheck {PROGRAMS[name][0]}"
                         for name in ("forktest", "cowtest", "pipetest", "forkbomb", "memhog"))
    return [
        Group("common", _machine(4, 2, "64M"),
              (*map(_suite, ("kmem", "input", "threads")),
               # stats/paths is left out: it fails a design that keeps its empty slabs.
               Item("stats", "check stats/metadata"),
               Item("programs", programs, 1, (BACK,)))),
        Group("common", _machine(4, 2, "32M"), (_suite("stress"),)),
        Group("common", _machine(4, 2, "32M", ICOUNT="1"),
              (Item("races", "check watched; check races", 1,
                    ("^check unordered_accesses: passed$", "^check interrupted_calls: passed$")),)),
        Group("common", _machine(1, 1, "32M", "dma_limit=0x81000000"),
              (Item("one-cpu", "", 1, SUCCESS), FAILURES)),
        Group("workload", _machine(4, 2, "256M", ICOUNT="1"),
              tuple(Item(name, f"meter {name}", 1, (READING,)) for name in WORKLOADS)),
        *(Group("sharing", _machine(8, 1, "256M", ICOUNT="1"),
                (Item(name, f"meter {name}", 1, (READING,)),)) for name in SHARING),
        *(_trace("trace", path.name.partition(".trace")[0].rpartition("-")[2], path)
          for path in without_litter(ROOT.glob("tools/traces/*.trace.gz"))),
    ]


def hidden_traces(paths: list[str]) -> list[Group]:
    """They have no goals yet. They are numbered, because two files may have the same name."""
    return [_trace(HIDDEN, f"trace-{number}", Path(path), HIDDEN_TRACE_POINTS)
            for number, path in enumerate(paths, 1)]


def prepared(group: Group) -> Group:
    """Writes the script of a trace's group. It stays, for the command that repeats the replay."""
    if "INITRD" not in group.machine:
        return group
    script = load_trace(Path(group.machine["INITRD"])).encode()
    path = output_folder("traces") / hashlib.sha256(script).hexdigest()[:16]
    unfinished = path.with_suffix(f".{os.getpid()}")
    unfinished.write_bytes(script)
    unfinished.replace(path)
    return replace(group, machine={**group.machine, "INITRD": str(path)})


def is_measured(group: Group) -> bool:
    return any(READING in item.patterns for item in group.items)


def figures_of(result: Result) -> Optional[Figures]:
    found = [None, *re.finditer(READING, result.output, re.MULTILINE)][-1]  # the meter speaks last
    if not found or result.problem:
        return None
    return Figures(float(found[1]), int(found[2]), int(found[3]) if found[3] else None)


def goal_from(model: Result) -> Figures:
    """A little above the model's figures, so that they need not be matched exactly."""
    figures = figures_of(model)
    if not figures:
        raise SetupError(f"TRACE: the lab's model cannot replay {model.item.name}, which may be "
                         f"too long for TIMEOUT or too large for {model.group.machine['MEM']}: "
                         f"{model.problem}\n{model.output[-1000:]}")
    return Figures(math.ceil(figures.instructions * 1.05), math.ceil(figures.kib * 1.05))


def _share(figure: float, goal: float) -> float:
    """It falls evenly from everything at the goal to nothing at twice the goal."""
    return min(max(2 - figure / goal, 0), 1)


def _scored(result: Result) -> Result:
    figures, goal = figures_of(result), result.item.goal
    if not figures or not goal:
        return result
    speed = _share(figures.instructions, goal.instructions)
    memory = _share(figures.kib, goal.kib)
    note = (f"speed {speed:.0%}: {figures.instructions} instructions, goal {goal.instructions:g}. "
            f"memory {memory:.0%}: {figures.kib} KiB, goal {goal.kib}.")
    if figures.lines is None or goal.lines is None:
        return replace(result, share=speed * memory, note=note)
    sharing = _share(figures.lines, goal.lines)
    return replace(result, share=speed * memory * sharing,
                   note=f"{note} sharing {sharing:.0%}: {figures.lines} lines, goal {goal.lines}.")


def _withheld(group: Group, failure: Result) -> list[Result]:
    return [Result(group, item, 0, NOT_MEASURED.format(failure.name), ran=False)
            for item in group.items]


def _first_failure(finished: list[list[Result]]) -> Optional[Result]:
    """Hidden checks cost only their own points."""
    return next((result for results in finished for result in results
                 if result.problem and result.group.exercise), None)


def run_lab(image: Path, groups: list[Group]) -> Iterator[list[Result]]:
    """Like run_groups(). But an allocator that is wrong anywhere earns nothing by its figures."""
    measured = [group for group in groups if is_measured(group)]
    checks = [group for group in groups if not is_measured(group)]
    checked = []
    for results in run_groups(image, checks):
        checked.append(results)
        if results[0].group.exercise or not measured:
            yield results
    if not measured:
        return
    if failure := _first_failure(checked):
        yield from (_withheld(group, failure) for group in measured)
    else:
        finished = list(run_groups(image, measured))
        failure = _first_failure(finished)
        for results in finished:
            yield [each if each.problem else _scored(each) if not failure else
                   replace(each, problem=NOT_MEASURED.format(failure.name), ran=False)
                   for each in results]
    yield from (results for results in checked if not results[0].group.exercise)
