"""What the tests of the lab `own` share."""

import re

from course.folders import answer
from course.manifest import find_lab
from course.sources import File

LAB = find_lab("own")


def model_with(old="", new=""):
    """The model's folder, with one edit to its allocator.c."""
    files = answer(LAB)
    source = files["allocator.c"].text
    assert old in source
    return {**files, "allocator.c": File.of_text(source.replace(old, new))}


def figures_in(report):
    """The instructions and KiB of each measurement."""
    found = re.findall(r"(?m)^(\S+) +ok .*\n +speed \d+%: (\S+) instr.* memory \d+%: (\d+) KiB",
                       report)
    return {name: (float(instructions), int(kib)) for name, instructions, kib in found}
