"""Builds the kernel by running make, as a user would."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from cli.settings import ROOT, SetupError, clean_environment, core_count, count_setting

# A submission must not take the computer with it, as an endless macro or a huge array would. Each
# tool gets 60 s of CPU time, 2 GiB of memory, and files of 128 MiB.
LIMITS = 'ulimit -t 60; ulimit -v 2097152 2>/dev/null; ulimit -f 262144; exec "$@"'
LIMITED_SECONDS = 300
LONGEST_COMPLAINT = 50_000


def _run_limited(command: list[str], root: Path) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryFile() as errors, subprocess.Popen(
            ["sh", "-c", LIMITS, "sh", *command], cwd=root, env=clean_environment(), text=True,
            errors="surrogateescape", stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=errors, start_new_session=True) as process:
        try:
            output = process.communicate(timeout=LIMITED_SECONDS)[0]
        except subprocess.TimeoutExpired:
            output = f"error: the build was stopped after {LIMITED_SECONDS} s\n"
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        errors.seek(0)
        complaint = errors.read(LONGEST_COMPLAINT).decode(errors="surrogateescape")
        complaint += "\n[the rest is left out]" if errors.read(1) else ""
        return subprocess.CompletedProcess(command, process.wait(), output, complaint)


def build(target: str, root: Path, variables: dict[str, str], failure: str,
          limited: bool = False) -> Path:
    """Makes a target that prints its result's path. At a terminal, a long build says so."""
    jobs = count_setting("JOBS", core_count())
    command = [os.environ.get("MAKE") or "make", f"-j{jobs}", target]
    command += [f"{name}={value}" for name, value in variables.items()] + ["V=@"]
    notice = threading.Timer(2, sys.stderr.write, ["building; the first time takes a while...\n"])
    if sys.stdout.isatty() and sys.stderr.isatty():
        notice.start()
    try:
        done = _run_limited(command, root) if limited else subprocess.run(
            command, cwd=root, env=clean_environment(), capture_output=True, text=True,
            errors="surrogateescape")
    finally:
        notice.cancel()
    if done.returncode:
        raise SetupError(f"{failure}:\n{done.stdout}{done.stderr}")
    return root / done.stdout.splitlines()[-1]


def build_image(root: Path = ROOT, limited: bool = False, /, **variables: str) -> Path:
    """Returns the path of ucore.img. `kernel` and `kernel.sym` lie beside it."""
    return build("image-path", root, variables, "the kernel does not build", limited)
