"""Runs monitor commands, and shows what they cost. Run it as `make profile CMD='a; b'`."""

import os
import re
import sys
from pathlib import Path

from bench.sharing import MODEL
from cli.settings import SetupError, output_folder
from cli.tool import run_tool
from grader.measures import design_groups
from image.build import build_image
from profiler.plugin import run_counted
from profiler.report import Profile, read_symbols
from qemu.monitor import require_qemu
from qemu.run import run_to_end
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


def count_with_plugin(commands: str) -> tuple[Path, str, str]:
    """Returns the image, the console's text, and the counts."""
    machine, image = machine_for(commands), build_image()
    address = {name: f"{value:x}" for value, name in read_symbols(image)}
    return (image, *run_counted(image, {**machine, "PROFILE_FROM": address["monitor"],
                                        "PROFILE_IMAGE_END": address["kern_end"]}, commands))


def count_with_meter(commands: list[str]) -> tuple[Path, str, str]:
    """On the grader's machine, and of just the calls that it scores. This needs no plugin."""
    graded = {item.command: group.machine for group in design_groups()
              for item in group.items}.get(commands[0], {})
    image = build_image(METER="1")
    console = run_to_end(image, {**graded, **machine_for("; ".join(commands)), "ICOUNT": "1"},
                         "; ".join(f"{command} profile" for command in commands))
    return image, re.sub(r"(?m)^tally .*\n", "", console), console


def profile() -> None:
    commands = chosen_commands()
    require_qemu()
    each = [" ".join(command.split()) for command in commands.split(";") if command.strip()]
    is_metered = each and all(command.startswith("meter ") for command in each)
    image, console, counts = count_with_meter(each) if is_metered else count_with_plugin(commands)
    print(console[console.find("K> "):], end="")
    result, path = Profile(image, counts), output_folder("profile") / "callgrind.out"
    result.show()
    result.write_callgrind(path, commands)
    print(f"\n{MODEL}\nAll counts, for callgrind_annotate or KCachegrind: {os.path.relpath(path)}")


sys.exit(run_tool("profile", profile))
