"""Runs the workloads and a trace on every allocator. Run it as `make compare`."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import isnan, nan
from pathlib import Path
from typing import Sequence

from bench.chart import Panel, Row, draw
from bench.figures import Figures, is_footprint, linux_figures, measure
from bench.sharing import MODEL, UNIT, linux_lines, our_lines
from cli.settings import SetupError, output_folder, worker_count
from cli.tool import run_tool
from image.allocators import allocators
from image.build import build_image
from profiler.plugin import built_plugin
from qemu.monitor import require_qemu
from traces.replay import chosen_machine, chosen_trace, figure, load_trace, replay
from traces.script import Script

ALLOCATORS = allocators()
# The recorded Linux of each allocator that has one. allocators() lists these first.
IN_LINUX = {"slub": "6.1-slub", "slab": "6.1-slab", "slob": "6.1-slob", "sheaves": "7.3-slub"}
SHARING_IN_LINUX = {"slub": "6.12-slub", "sheaves": "7.3-slub"}
# Harts and nodes. Each differs from the one before in one of the two.
MACHINES = ((1, 1), (4, 1), (4, 2), (16, 2), (16, 4), (64, 4))
PAGE_SIZE = 4096
HARTS, CURVES = (1, 2, 4, 8, 16, 32, 64), ("own-batch",)


@dataclass(frozen=True)
class Results:
    workloads: Figures
    trace: Figures
    metadata: Figures  # in KiB, by machine


def machine_name(harts: int, nodes: int) -> str:
    return f"{harts} hart{'s' * (harts > 1)}, {nodes} node{'s' * (nodes > 1)}"


def trace_figures(output: str) -> Figures:
    calls = figure(output, "instructions an allocation") + figure(output, "instructions a free")
    peak = figure(output, "peak pages") * PAGE_SIZE / figure(output, "peak live bytes")
    return {"trace": calls, "footprint-trace": 100 * peak}


def run_allocator(script: Script, image: Path) -> Results:
    bootargs = os.environ.get("BOOTARGS", "")
    trace = trace_figures(replay(image, script, {**chosen_machine(), "ICOUNT": "1"}))
    metadata = {}
    for harts, nodes in MACHINES:
        machine = {"SMP": str(harts), "NODES": str(nodes), "BOOTARGS": bootargs,
                   "MEM": os.environ.get("MEM", "")}
        output = replay(image, script, machine, caches_only=True)
        metadata[machine_name(harts, nodes)] = figure(output, "metadata bytes") / 1024
    return Results(measure(image, bootargs=bootargs), trace, metadata)


def make_panels(results: Sequence[Results]) -> list[Panel]:
    recorded = linux_figures()
    linux = [recorded[f"linux-{IN_LINUX[name]}"] for name in ALLOCATORS if name in IN_LINUX]
    rows = [Row(name, [each.workloads[name] for each in results], [each[name] for each in linux])
            for name in results[0].workloads]
    rows += [Row(name, [each.trace[name] for each in results]) for name in results[0].trace]
    return [
        Panel("Cost", "instructions for one allocation and its free",
              [row for row in rows if not is_footprint(row.label)]),
        Panel("Footprint", "pages held, in percent of the live bytes",
              [row for row in rows if is_footprint(row.label)]),
        Panel("Metadata", "KiB for the kernel's caches and the trace's, before the trace runs",
              [Row(name, [each.metadata[name] for each in results])
               for name in results[0].metadata]),
    ]


def count_lines(image: Path) -> dict[int, Figures]:
    """By the number of harts. With 0, it is every workload on the machine of Linux's record."""
    commands = "; ".join(f"sharing {name}" for name in CURVES)
    return {0: our_lines(image),
            **{harts: our_lines(image, commands, SMP=str(harts)) for harts in HARTS}}


def sharing_panels(results: Sequence[dict[int, Figures]]) -> list[Panel]:
    recorded = linux_lines()
    linux = [recorded.get(f"linux-{SHARING_IN_LINUX.get(name)}", {}) for name in IN_LINUX]
    rows = [Row(name, [each[0][name] for each in results], [each.get(name, nan) for each in linux])
            for name in results[0][0]]
    return [Panel("Sharing", f"{UNIT}, on 8 harts (SLUB: Linux 6.12)", rows, 2),
            *(Panel(f"{name} by the number of harts", f"{UNIT}, in a model",
                    [Row(str(harts), [each[harts][name] for each in results]) for harts in HARTS],
                    2, as_curves=True) for name in CURVES)]


def cells(values: Sequence[float], decimals: int) -> str:
    ratio = values[0] / values[1] if values[1] >= 0.05 else nan
    return "".join("-".rjust(width) if isnan(value) else f"{value:>{width}.{digits}f}"
                   for value, width, digits in [*((each, 8, decimals) for each in values),
                                                (ratio, 11, 2)])


def print_table(panels: Sequence[Panel]) -> None:
    names = [f"{name.upper():>8.7}" for name in ALLOCATORS]
    ratio = "/".join(ALLOCATORS[:2]).upper().rjust(11)
    print(f"{'':<23}{'this kernel':<{8 * len(names) + 11}}Linux 6.1 (sheaves: 7.3), recorded")
    print(" " * 19, *names, ratio, *names[:len(panels[0].rows[0].references)], ratio, sep="")
    for panel in panels:
        print(f"{panel.title}: {panel.unit}")
        for row in panel.rows:
            print(f"  {row.label:<17}{cells(row.values, panel.decimals)}"
                  f"{cells(row.references, panel.decimals) if row.references else ''}")


def write_chart(panels: Sequence[Panel]) -> str:
    name = os.environ.get("CHART")
    path = Path(os.path.expanduser(name)) if name else output_folder("compare") / "comparison.svg"
    columns = [panels[:1], panels[1:3], panels[3:]]
    chart = draw("The allocators compared", [name.upper() for name in ALLOCATORS],
                 "Shorter is better; each row of bars has its own scale. "
                 "In brackets: Linux 6.1, or 7.3 for sheaves.", [*filter(None, columns)])
    try:
        path.write_text(chart, encoding="utf-8")
    except OSError as error:
        raise SetupError(f"CHART={path}: cannot write it: {error.strerror}") from error
    return name or os.path.relpath(path)


def compare() -> None:
    require_qemu()
    path = chosen_trace()
    script = load_trace(path)
    images = [build_image(ALLOC=allocator) for allocator in ALLOCATORS]
    # Instruction counts do not depend on the host's load, so all can run at once.
    with ThreadPoolExecutor(worker_count()) as pool:
        panels = make_panels(list(pool.map(partial(run_allocator, script), images)))
        try:
            built_plugin()
        except SetupError as error:
            note = f"The cache lines that move are left out: {error}"
        else:
            panels += sharing_panels(list(pool.map(count_lines, images)))
            note = f"Cache lines: {MODEL}"
    chart = write_chart(panels)
    print_table(panels)
    print(note)
    print(f"The trace is {path.name}; `make replay` tells more about it.")
    print(f"The chart is {chart}.")


sys.exit(run_tool("compare", compare))
