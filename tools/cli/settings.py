"""Reads the settings that make passes on to a tool."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FINISHED = "labs/finished.img"  # in a student's tree: the kernel for the tutorial

BUILD_VARIABLES = ("ALLOC", "HARDEN", "KASAN", "WERROR", "BUILD", "EXTRA", "DEFS", "GCCPREFIX",
                   "LLVM")
MACHINE_VARIABLES = ("SMP", "NODES", "MEM", "NODE_MEM", "BOOTARGS", "ICOUNT", "INITRD", "CMD")


class SetupError(Exception):
    """Something other than the kernel's behaviour stops the tool. The message says what."""


def clean_environment() -> dict[str, str]:
    """The environment without an enclosing make's own state and choice of machine."""
    dropped = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES", *MACHINE_VARIABLES}
    return {name: value for name, value in os.environ.items() if name not in dropped}


def inherited_variables() -> dict[str, str]:
    """The build variables that were given to the make that runs this tool."""
    return {name: os.environ[name] for name in BUILD_VARIABLES if os.environ.get(name)}


def output_folder(name: str) -> Path:
    """A folder under obj/, or under BUILD's, for what a tool writes."""
    folder = ROOT / os.environ.get("BUILD", "") / "obj" / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def count_setting(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise SetupError(f"{name}={text}: give a number from 1 up")
    return int(text)


def timeout_setting(default: int) -> int:
    """TIMEOUT in seconds, where 0 is no limit."""
    text = os.environ.get("TIMEOUT") or str(default)
    if not text.isdecimal():
        raise SetupError(f"TIMEOUT={text}: give whole seconds, or 0 for no limit")
    return int(text)


def core_count() -> int:
    """Those that this process may use: taskset or a container may give it only some."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count() -> int:
    """How many QEMUs to run at once: JOBS, or else one for each core up to eight."""
    return count_setting("JOBS", min(core_count(), 8))
