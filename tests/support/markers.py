"""Reads the marker comments in tests/mistakes/*.c.

A marker stands at the end of the line that it is about, or on a line of its own above it:

    /* MISTAKE name: PATTERN */     `check name` must fail and print a line that matches PATTERN.
                                    The first FILE:LINE that it prints must be this line.
                                    If PATTERN starts with "note: ", Ctrl-C follows the note.
    /* MISTAKE name SMP=1: ... */   The same on another machine. CMD='...' replaces the command.
    /* ALSO name: PATTERN */        The output must match this too. HERE stands for this FILE:LINE.

These two are about a whole file:

    /* MACHINE SMP=2 BOOTARGS=slub_debug */
    /* BUILD KASAN=1 */             Files with the same variables share one kernel.
"""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from cli.litter import without_litter
from cli.settings import ROOT

MARKER = re.compile(r"/\* (MISTAKE|ALSO) (\w+)((?: \w+=(?:'[^']*'|[^ :]*))*): (.*?) \*/")


@dataclass
class Mistake:
    name: str
    source: Path
    place: str
    kind: str
    build: dict
    machine: dict
    also: list = field(default_factory=list)


def _variables(text):
    return dict(word.split("=", 1) for word in shlex.split(text))


def _file_variables(text, word):
    return _variables(" ".join(re.findall(rf"/\* {word} (.*?) \*/", text)))


def _markers(source, name):
    waiting = []
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
        found = MARKER.search(line)
        if not found and re.search("MISTAKE|ALSO", line):
            raise ValueError(f"{source}:{number}: this marker cannot be read")
        if found:
            waiting.append(found.groups())
        if not found or line[:found.start()].strip():
            yield from ((f"{name}:{number}", *marker) for marker in waiting)
            waiting.clear()


def read_mistakes(source, shown_as=""):
    text = source.read_text(encoding="utf-8")
    build, machine = _file_variables(text, "BUILD"), _file_variables(text, "MACHINE")
    markers = list(_markers(source, shown_as or source.relative_to(ROOT)))
    mistakes = [Mistake(name, source, place, pattern, build, {**machine, **_variables(variables)})
                for place, word, name, variables, pattern in markers if word == "MISTAKE"]
    by_name = {mistake.name: mistake for mistake in mistakes}
    if len(by_name) != len(mistakes):
        raise ValueError(f"{source}: two mistakes have the same name")
    for place, word, name, _, pattern in markers:
        if word == "ALSO":
            by_name[name].also.append(pattern.replace("HERE", re.escape(place) + r"\b"))
    return mistakes


def all_mistakes():
    return [mistake for source in without_litter((ROOT / "tests/mistakes").glob("*.c"))
            for mistake in read_mistakes(source)]
