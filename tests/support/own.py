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
    """The instructions, KiB and perhaps lines of each measurement."""
    return {name: tuple(map(float, re.findall(r"%: ([\d.]+)", note)))
            for name, note in re.findall(r"(?m)^(\S+) +ok .*\n +(speed .*)", report)}
