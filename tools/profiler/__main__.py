"""Runs monitor commands, and shows what they cost. Run it as `make profile CMD='a; b'`."""

import os
import re
import sys

from bench.sharing import MODEL
from cli.settings import SetupError, output_folder
from cli.tool import run_tool
from image.build import build_image
from profiler.plugin import run_counted
from profiler.report import Profile, read_symbols
from qemu.monitor import require_qemu
from traces.replay import chosen_machine, chosen_trace, load_trace


def chosen_commands() -> str:
    commands = os.environ.get("CMD", "").strip() or ("replay" if os.environ.get("TRACE") else "")
    if not commands:
        raise SetupError("CMD is empty; try make profile CMD='run forktest', or TRACE=file")
    return commands


def machine_for(commands: str) -> dict[str, str]:
    machine = chosen_machine()
    if os.environ.get("INITRD"):
        machine["INITRD"] = os.environ["INITRD"]
    elif re.search(r"(^|;)\s*(replay|meter +trace)\b", commands):
        script = output_folder("profile") / "script"
        script.write_bytes(load_trace(chosen_trace()).encode())
        machine["INITRD"] = str(script)
    return {**machine, "BOOTARGS": f"boot_checks=off {machine.get('BOOTARGS', '')}"}


def profile() -> None:
    commands = chosen_commands()
    require_qemu()
    machine, image = machine_for(commands), build_image()
    address = {name: f"{value:x}" for value, name in read_symbols(image)}
    console, counts = run_counted(image, {**machine, "PROFILE_FROM": address["monitor"],
                                          "PROFILE_IMAGE_END": address["kern_end"]}, commands)
    print(console[console.find("K> "):], end="")
    result, path = Profile(image, counts), output_folder("profile") / "callgrind.out"
    result.show()
    result.write_callgrind(path, commands)
    print(f"\n{MODEL}\nAll counts, for callgrind_annotate or KCachegrind: {os.path.relpath(path)}")


sys.exit(run_tool("profile", profile))
