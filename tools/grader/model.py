"""What is graded, and what came of it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Mapping, Optional

from course.manifest import Figures
from image.allocators import features

HIDDEN = "extra"  # the group of the checks that come through EXTRA=, and of hidden traces


@dataclass(frozen=True)
class Item:
    """A monitor command that must succeed, and print a line that matches each pattern."""

    name: str
    command: str  # empty for the boot itself
    points: int = 1
    patterns: tuple[str, ...] = ()
    goal: Optional[Figures] = None  # of a measurement


@dataclass(frozen=True)
class Group:
    """Items that share one boot, for as long as the kernel lives."""

    name: str
    machine: Mapping[str, str]
    items: tuple[Item, ...]
    exercise: str = ""  # in a lab
    functions: frozenset[str] = frozenset()  # of that exercise, and of those that it needs

    def name_of(self, item: Item) -> str:
        return f"{self.name}/{item.name}"


@dataclass(frozen=True)
class Result:
    group: Group
    item: Item
    seconds: float
    problem: str = ""  # empty if it passed
    output: str = ""
    skipped: bool = False
    ran: bool = True  # False if there was no kernel to run, or a measurement does not count
    share: float = 1  # of the points, which a measurement can earn in part
    note: str = ""  # how that share comes about
    flag: str = ""  # why a person should read the code

    @property
    def name(self) -> str:
        return self.group.name_of(self.item)

    @property
    def earned(self) -> int:
        return 0 if self.problem or self.skipped else int(self.item.points * self.share + 0.5)


@dataclass
class Kernel:
    """What the plan may depend on."""

    features: set[str]
    suites: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of_image(cls, image: Path, allocator: str) -> "Kernel":
        """Reads the checks from the symbol table, so that a kernel need not boot to be scored."""
        kernel = cls(features(allocator))
        symbols = image.with_name("kernel.sym").read_text(encoding="utf-8", errors="replace")
        for suite, name in re.findall(r" check_entry__(\w+?)__(\w+)$", symbols, re.MULTILINE):
            kernel.suites.setdefault(suite, []).append(name)
        return kernel

    def checks(self, suite: str, points: int = 1) -> tuple[Item, ...]:
        return check_items(suite, self.suites.get(suite, []), points)


def check_items(suite: str, names: Iterable[str], points: int = 1) -> tuple[Item, ...]:
    return tuple(Item(name, f"check {suite}/{name}", points, (f"^check {name}: passed$",))
                 for name in names)


def machine(harts: int, nodes: int, memory: str, bootargs: str = "") -> dict[str, str]:
    return {"SMP": str(harts), "NODES": str(nodes), "MEM": memory, "BOOTARGS": bootargs}
