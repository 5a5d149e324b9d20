"""Builds plugin.c for this computer's QEMU, and runs a kernel under it."""

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Mapping
from zlib import crc32

from cli.settings import ROOT, SetupError, output_folder
from qemu.run import run_to_end

SOURCES = "tools/profiler/plugin.c", "kern/bench/meter/cache_lines.h", "kern/driver/memlayout.h"
# The versions of QEMU's plugin interface that plugin.c tells apart. QEMU refuses those it has not.
APIS = 7, 3, 2, 1


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=ROOT, input="quit\n", text=True, errors="replace",
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=120)


def _option(plugin: Path) -> str:
    return "file=" + str(plugin).replace(",", ",,")


def _build(qemu: str, plugin: Path) -> None:
    compiler = next(filter(shutil.which, ("cc", "gcc", "clang")), None)
    if not compiler:
        raise SetupError("QEMU's plugin needs a C compiler for this computer; on Debian, run: "
                         "sudo apt-get install gcc libc6-dev. "
                         "`make profile CMD='meter churn'` works without one")
    # On macOS, the linker must be told that QEMU supplies the missing functions.
    flags = ["-undefined", "dynamic_lookup"] if os.uname().sysname == "Darwin" else []
    unfinished, refusal = plugin.with_suffix(f".{os.getpid()}.so"), ""
    for api in APIS:
        built = _run(compiler, "-O2", "-shared", "-fPIC", *flags, f"-DAPI={api}", "-Ikern/driver",
                     "-Ikern/bench/meter", SOURCES[0], "-o", str(unfinished))
        if built.returncode:
            raise SetupError(f"{compiler} cannot build QEMU's plugin; on Debian, it needs the "
                             f"package libc6-dev:\n{built.stdout}")
        tried = _run(qemu, "-machine", "none", "-display", "none", "-monitor", "stdio", "-plugin",
                     _option(unfinished))
        if not tried.returncode:
            unfinished.replace(plugin)
            return
        refusal = refusal or tried.stdout
    unfinished.unlink()
    raise SetupError(f"{qemu} does not take the plugin. It must be built with --enable-plugins, and"
                     f" have a plugin interface of version 1 to {APIS[0]}. It says:\n{refusal}")


def built_plugin() -> Path:
    """Its name changes with QEMU's version and with the sources."""
    qemu = os.environ.get("QEMU") or "qemu-system-riscv64"
    made_of = [_run(qemu, "--version").stdout.encode(),
               *((ROOT / name).read_bytes() for name in SOURCES)]
    plugin = output_folder("profile") / f"plugin-{crc32(b''.join(made_of)):x}.so"
    if not plugin.exists():
        _build(qemu, plugin)
    return plugin


def run_counted(image: Path, machine: Mapping[str, str], commands: str = "") -> tuple[str, str]:
    """Returns what the kernel has printed, and what the plugin has."""
    flags = f"{os.environ.get('QEMUFLAGS', '')} -plugin {shlex.quote(_option(built_plugin()))}"
    with tempfile.NamedTemporaryFile("r") as counts:
        console = run_to_end(image, {**machine, "ICOUNT": "1", "PROFILE_OUT": counts.name,
                                     "QEMUFLAGS": flags}, commands)
        return console, counts.read()
