"""Builds Linux with the workloads linked in, and runs it on the same machine as our kernel."""

import os
import re
import subprocess
import sys
from pathlib import Path

from bench.figures import BENCH_MACHINE, Figures, parse_figures
from cli.settings import ROOT, SetupError, clean_environment

DEFAULT_KERNEL = "6.12-slub"
# SLOB left Linux in 6.4, and SLAB in 6.8.
ALL_KERNELS = (DEFAULT_KERNEL, "7.3-slub", "6.1-slub", "6.1-slab", "6.1-slob")

# tools/linux/port.h starts the other CPUs itself.
COMMAND_LINE = "console=ttyS0 panic=-1 maxcpus=1"
TIMEOUT_STATUS = 124


def chosen_kernels() -> list[str]:
    """What LINUX= asks for, as names such as 6.1-slab."""
    names = os.environ.get("LINUX", "").replace(",", " ").split() or [DEFAULT_KERNEL]
    if names == ["all"]:
        return list(ALL_KERNELS)
    for name in names:
        if not re.fullmatch(r"\d+\.\d+-sl[aou]b", name):
            raise SetupError(f"LINUX={name}: give `all`, or some of: {' '.join(ALL_KERNELS)}")
    return list(dict.fromkeys(names))


def build_folder() -> Path:
    if os.environ.get("LINUX_BUILD"):
        return ROOT / Path(os.environ["LINUX_BUILD"]).expanduser()
    folder = (ROOT / (os.environ.get("BUILD") or "build") / "linux").resolve()
    # Linux's makefiles refuse such a path.
    if re.search(r"[\s:]", str(folder)):
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ucore-linux"
    return folder


def build_linux(name: str, program: str = "workload") -> Path:
    """Progress and errors go straight to the user, because a first build takes minutes."""
    done = subprocess.run(["sh", str(ROOT / "tools/linux/build.sh"), *name.split("-"),
                           str(build_folder()), str(ROOT / f"kern/bench/peer/{program}.c")],
                          env=clean_environment(), stdout=subprocess.PIPE)
    if done.returncode:
        raise SetupError(f"Linux {name} was not built")
    return Path(os.fsdecode(done.stdout.strip()))


def boot_linux(image: Path, instructions: bool) -> tuple[int, str]:
    """Returns the exit status and the console's text."""
    machine = {**BENCH_MACHINE, "ICOUNT": str(int(instructions)), "BOOTARGS": COMMAND_LINE,
               "TIMEOUT": os.environ.get("TIMEOUT") or "60"}
    done = subprocess.run(["sh", str(ROOT / "tools/qemu/run-qemu.sh"), str(image)],
                          env={**clean_environment(), **machine}, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace")
    return done.returncode, done.stdout


def measure_linux(image: Path, instructions: bool) -> Figures:
    status, output = boot_linux(image, instructions)
    # On a busy host, Linux now and then hangs while it starts the second CPU.
    if status == TIMEOUT_STATUS and not parse_figures(output):
        print("Linux hung before the first workload; booting it again", file=sys.stderr)
        status, output = boot_linux(image, instructions)
    if status or "reboot: Power down" not in output:
        raise SetupError(f"Linux did not finish the workloads:\n{output[-2000:]}")
    return parse_figures(output)
