"""Runs a kernel until it powers off."""

import subprocess
from pathlib import Path
from typing import Mapping

from cli.settings import ROOT, SetupError, clean_environment
from cli.tool import KernelFailed

SETUP_ERROR_STATUS = 2  # of run-qemu.sh


def run_to_end(image: Path, machine: Mapping[str, str], commands: str = "") -> str:
    """Returns the console's text. run-qemu.sh keeps the time limit."""
    done = subprocess.run(["sh", str(ROOT / "tools/qemu/run-qemu.sh"), str(image), commands],
                          env={**clean_environment(), **machine}, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace")
    if done.returncode:
        _, prompt, rest = done.stdout.partition("K> ")
        error = SetupError if done.returncode == SETUP_ERROR_STATUS else KernelFailed
        raise error(f"the run has failed:\n{(prompt + rest or done.stdout)[-6000:].rstrip()}")
    return done.stdout
