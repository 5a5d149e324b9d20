"""The workloads' figures: ours, measured, and Linux's, recorded."""

import re
from pathlib import Path

from cli.settings import ROOT, SetupError
from qemu.monitor import Monitor

Figures = dict[str, float]

# The machine on which Linux was recorded.
BENCH_MACHINE = {"SMP": "2", "NODES": "1", "MEM": "256M"}
# The programs of kern/bench/peer that print figures, and the commands that run them in our kernel.
PROGRAMS = {"workload": "bench", "everyday": "bench everyday"}


def is_footprint(workload: str) -> bool:
    return workload.startswith("footprint-")


def parse_figures(output: str) -> Figures:
    return {name: float(value) for name, value in re.findall(r"^bench (\S+) (\S+) ", output, re.M)}


def output_of(image: Path, machine: dict[str, str], command: str) -> str:
    """Runs a benchmark's command on a boot of its own."""
    with Monitor(image, machine) as monitor:
        reply = monitor.boot()
        if reply.ok:
            reply = monitor.run(command, 300)
    if not reply.ok:
        raise SetupError(f"the workloads did not run: {reply.outcome.value}\n{reply.output}")
    return reply.output


def measure(image: Path, instructions: bool = True, bootargs: str = "",
            program: str = "workload") -> Figures:
    """Costs are in instructions, or else in nanoseconds."""
    machine = {**BENCH_MACHINE, "ICOUNT": str(int(instructions)), "BOOTARGS": bootargs}
    return parse_figures(output_of(image, machine, PROGRAMS.get(program, program)))


def measure_all(image: Path, instructions: bool = True, bootargs: str = "") -> Figures:
    """Each program gets a boot of its own, as in Linux: it must not find another's free lists."""
    return {workload: value for program in PROGRAMS
            for workload, value in measure(image, instructions, bootargs, program).items()}


def read_figures(path: Path) -> dict[str, Figures]:
    """Reads lines of `KERNEL WORKLOAD VALUE UNIT`."""
    kernels: dict[str, Figures] = {}
    for line in path.read_text().splitlines():
        if line and not line.startswith("#"):
            kernel, workload, value, _unit = line.split()
            kernels.setdefault(kernel, {})[workload] = float(value)
    return kernels


def write_figures(path: Path, kernels: dict[str, Figures]) -> None:
    path.write_text("".join(
        f"{kernel} {workload} {round(value, 2)} "
        f"{'percent-of-live' if is_footprint(workload) else 'per-op'}\n"
        for kernel, figures in kernels.items() for workload, value in figures.items()))


def linux_figures() -> dict[str, Figures]:
    return read_figures(ROOT / "tools/linux/figures.txt")


def best_linux(linux: dict[str, Figures], workload: str) -> float:
    """The lowest figure among the kernels that the workload was recorded on."""
    return min(figures[workload] for figures in linux.values() if workload in figures)
