"""Turns the counts for each instruction into tables, and into a file in callgrind's format."""

import os
import re
import subprocess
from bisect import bisect_right
from collections import Counter
from pathlib import Path
from typing import Iterable, NamedTuple

from cli.settings import ROOT

ROWS = 12
# kern/bench/meter/cache_lines.h gives these three addresses for all memory that has no name.
KERNBASE = 0xffffffc000000000
UNNAMED = {KERNBASE: "allocated memory", 0xffffffe000000000: "a stack",
           0xffffffff00000000: "a struct Page"}
# The line in such a helper as spin_lock() says less than the line that calls it.
HELPERS = ("libs/", "kern/sync/", "kern/mm/buddy/page.h")


class Place(NamedTuple):
    function: str  # after inlining
    file: str = "???"
    line: int = 0
    within: str = ""  # the function of which that line is a part

    def __str__(self) -> str:
        return f"{self.file}:{self.line} ({self.within})" if self.line else self.function


def read_symbols(image: Path) -> list[tuple[int, str]]:
    text = image.with_name("kernel.sym").read_text("utf-8", "replace")
    return [(int(address, 16), name) for address, name in re.findall(r"(?m)^(\w+) \w (\w+)", text)]


def _place(answer: str, symbol: str) -> Place:
    """addr2line names the innermost function first, and then those into which it was inlined."""
    places = [Place(symbol, os.path.relpath(file, ROOT) if Path(file).is_relative_to(ROOT) else
                    file, int(line), symbol if function == "??" else function.partition(".")[0])
              for function, file, line in re.findall(r"(?m)^(\S+)\n(.+?):([1-9]\d*)\b", answer)]
    return next((each for each in places if not each.file.startswith(HELPERS)),
                places[-1] if places else Place(symbol))


class Profile:
    def __init__(self, image: Path, counts: str) -> None:
        tallies = [(int(pc, 16), int(writer, 16), int(data, 16), int(count)) for
                   pc, writer, data, count in re.findall(r"(?m)^tally (.+) (.+) (.+) (.+)", counts)]
        self._symbols = read_symbols(image)
        places = self._places(image, {pc for tally in tallies for pc in tally[:2]})
        self.instructions: Counter[Place] = Counter()
        self.moves: Counter[Place] = Counter()
        self.routes: Counter[str] = Counter()
        for pc, writer, data, count in tallies:
            (self.moves if writer else self.instructions)[places[pc]] += count
            if writer:
                self.routes[f"{UNNAMED.get(data) or self._symbol_at(data)}, to {places[pc]}\n"
                            f"{'':>23}last written at {places[writer]}"] += count

    def _symbol_at(self, address: int) -> str:
        return self._symbols[bisect_right(self._symbols, (address, "~")) - 1][1]

    def _places(self, image: Path, pcs: set[int]) -> dict[int, Place]:
        ours, tools = sorted(pc for pc in pcs if pc >= KERNBASE), os.environ["BINUTILS"]
        # With a plain -f, LLVM's takes a function's name from the nearest label.
        answers = subprocess.run(
            [f"{tools}addr2line", "--functions=short" if tools == "llvm-" else "-f", "-a", "-i",
             "-e", str(image.with_name("kernel"))], input="".join(f"{pc:#x}\n" for pc in ours),
            stdout=subprocess.PIPE, text=True, errors="replace").stdout
        return {**{pc: Place("(the firmware and user programs)") for pc in pcs},
                **{pc: _place(answer, self._symbol_at(pc))
                   for pc, answer in zip(ours, re.split(r"(?m)^0x\w+\n", answers)[1:])}}

    def show(self) -> None:
        for what, counts in ("Instructions", self.instructions), ("Moved cache lines", self.moves):
            print(f"\n{what}: {sum(counts.values())}")
            _table("by function", ((place.function, count) for place, count in counts.items()))
            _table("by source line", ((str(place), count) for place, count in counts.items()))
        _table("by what moved, and from where", self.routes.items())

    def write_callgrind(self, path: Path, command: str) -> None:
        lines = ["# callgrind format", f"cmd: {' '.join(command.split())}", "events: Ir Moves"]
        for place in sorted({*self.instructions, *self.moves}):
            lines += [f"fl={place.file}", f"fn={place.function}",
                      f"{place.line} {self.instructions[place]} {self.moves[place]}"]
        path.write_text("\n".join(lines) + "\n", "utf-8")


def _table(title: str, rows: Iterable[tuple[str, int]]) -> None:
    sums: Counter[str] = Counter()
    for name, count in sorted(rows):
        sums[name] += count
    if sums:
        print(f"  {title}")
    for name, count in sums.most_common(ROWS):
        print(f"{count:>12} {count / sum(sums.values()):>6.1%}  {name}")
