"""A lab's manifest: which functions the student writes, and which checks score them."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Iterable, NamedTuple, Optional

from cli.settings import ROOT, SetupError

from .moved import current_path
from .sections import VERSION, Entry, Section, read_sections

MANIFEST = "lab.ini"
SHIPPED = ROOT / "labs"
TERM_RULES = "labs/term.mk"  # only a student's tree with several labs has it
LAST = 1000


@dataclass(frozen=True)
class Function:
    file: str
    name: str
    entry: Entry
    is_helper: bool = False  # goes altogether, where the others lose their bodies
    returns: Optional[str] = None  # while it is unwritten; None if it panics


class Figures(NamedTuple):
    instructions: float  # for one allocation and its free
    kib: int  # of memory, at the peak; for a workload of `sharing`, after all frees
    lines: Optional[int] = None  # there: the cache lines that move in 1,000 allocations and frees

    @property
    def numbers(self) -> tuple[float, ...]:
        return tuple(number for number in self if number is not None)


@dataclass(frozen=True)
class Check:
    name: str
    points: int
    entry: Entry
    goal: Optional[Figures] = None  # of a measurement: what earns all of its points


@dataclass(frozen=True)
class Exercise:
    name: str
    title: str
    functions: tuple[Function, ...]
    checks: tuple[Check, ...]
    needs: frozenset[str]  # the exercises without which its checks cannot pass, and theirs

    @property
    def points(self) -> int:
        return sum(check.points for check in self.checks)


@dataclass(frozen=True)
class Lab:
    name: str
    title: str
    manifest: Path
    handout: Path
    allocator: str
    hidden: tuple[str, ...]  # files and folders that the student's tree goes without
    exercises: tuple[Exercise, ...]
    position: int  # in a term, where the lowest comes first
    twins: tuple[Function, ...]  # other functions that would give an answer away
    exact_checks: tuple[str, ...]  # files of checks that the lab's stand-in cannot pass
    start: str = ""  # in a design lab: the allocator of which the student gets a copy

    @property
    def folder(self) -> Path:
        return self.manifest.parent

    @property
    def functions(self) -> list[Function]:
        return [function for exercise in self.exercises for function in exercise.functions]

    @property
    def files(self) -> list[str]:
        return sorted({function.file for function in self.functions})

    @property
    def own_folder(self) -> str:
        """In a design lab, all of it is the student's."""
        return f"kern/mm/{self.allocator}"

    def owns(self, name: str) -> bool:
        return name.startswith(f"{self.own_folder}/") if self.start else name in self.files

    @property
    def graded(self) -> str:
        """What the student submits, in words."""
        return f"{self.own_folder}/" if self.start else ", ".join(self.files)

    @property
    def variables(self) -> dict[str, str]:
        """For make, beside ALLOC."""
        return {"METER": "1"} if self.start else {}


def _project_path(entry: Entry, text: str) -> str:
    path = PurePosixPath(text.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or not path.parts:
        raise entry.error(f"'{text}': give a path from the top of the project, without '..'")
    return str(path)


def _function(entry: Entry) -> Function:
    found = re.fullmatch(r"(\S+)\s+(\w+)(?:\(\))?(\s+returns\b.*)?", entry.value)
    is_helper = entry.key == "helper"
    if not found or (entry.key != "function" and found[3]):
        raise entry.error(f"write '{entry.key} = FILE NAME'" if entry.key != "function" else
                          "write 'function = FILE NAME', or 'function = FILE NAME returns [VALUE]'")
    returns = found[3].strip()[len("returns"):].strip() if found[3] else None
    file = current_path(_project_path(entry, found[1]))
    return Function(file, found[2], entry, is_helper, returns)


def _measure(entry: Entry) -> Check:
    count = 4 if entry.value.startswith("sharing/") else 3
    found = re.fullmatch(r"(\S+/\S+)" + count * r"\s+([1-9][0-9]{0,6})", entry.value)
    if not found:
        raise entry.error("write 'measure = GROUP/NAME POINTS INSTRUCTIONS KIB', with whole "
                          "numbers from 1 up; for the group `sharing`, add LINES")
    return Check(found[1], int(found[2]), entry, Figures(*map(int, found.groups()[2:])))


def _check(entry: Entry) -> Check:
    found = re.fullmatch(r"(\S+/\S+)\s+([1-9][0-9]{0,5})", entry.value)
    if not found:
        raise entry.error("write 'check = GROUP/NAME POINTS', with whole points from 1 up")
    return Check(found[1], int(found[2]), entry)


def _needs(section: Section, earlier: list[Exercise]) -> frozenset[str]:
    known = {exercise.name: exercise for exercise in earlier}
    needs: set[str] = set()
    for entry in section.all("needs"):
        for name in entry.value.replace(",", " ").split():
            if name not in known:
                raise entry.error(f"there is no exercise [{name}] above this one")
            needs |= {name} | known[name].needs
    return frozenset(needs)


def _exercise(section: Section, earlier: list[Exercise]) -> Exercise:
    section.allow("title", "function", "helper", "check", "measure", "needs")
    functions = tuple(map(_function, section.all("function") + section.all("helper")))
    checks = (*map(_check, section.all("check")), *map(_measure, section.all("measure")))
    if not checks:
        raise section.error(f"[{section.name}] has no line 'check = GROUP/NAME POINTS'")
    # Without functions of its own, an exercise tries the earlier ones together.
    needs = _needs(section, earlier) or frozenset(
        exercise.name for exercise in earlier if not functions)
    return Exercise(section.name, section.value("title", section.name), functions, checks, needs)


def _refuse_repeats(named: Iterable[tuple[str, Entry]]) -> None:
    seen = set()
    for name, entry in named:
        if name in seen:
            raise entry.error(f"{name} is named twice")
        seen.add(name)


def _word(head: Section, key: str, default: str) -> str:
    entry = head.optional(key)
    if entry and not re.fullmatch(r"[\w-]+", entry.value):
        raise entry.error(f"the {key} is one word of letters, digits, '-' and '_'")
    return entry.value if entry else default


def _position(head: Section) -> int:
    entry = head.optional("position")
    if entry and not re.fullmatch(r"[0-9]{1,6}", entry.value):
        raise entry.error("the position is a whole number")
    return int(entry.value) if entry else LAST


def read_lab(path: Path) -> Lab:
    head, sections = read_sections(path)
    head.allow("version", "name", "title", "handout", "allocator", "hide", "position", "twin",
               "exact_checks", "start")
    head.one("version")
    exercises: list[Exercise] = []
    for section in sections:
        exercises.append(_exercise(section, exercises))
    name = _word(head, "name", re.sub(r"[^\w-]", "-", path.resolve().parent.name) or "lab")
    lab = Lab(name, head.value("title", name), path,
              path.parent / head.value("handout", "handout.md"), _word(head, "allocator", "slub"),
              tuple(_project_path(entry, entry.value) for entry in head.all("hide")),
              tuple(exercises), _position(head), tuple(map(_function, head.all("twin"))),
              tuple(_project_path(entry, entry.value) for entry in head.all("exact_checks")),
              _word(head, "start", ""))
    if lab.start:
        head.one("allocator")
        if lab.functions or not exercises:
            raise head.error("a lab with 'start =' needs exercises, and they name no functions")
    elif all(function.is_helper for function in lab.functions):
        raise head.error("no exercise has a line 'function = FILE NAME'")
    _refuse_repeats((f"{each.file} {each.name}", each.entry) for each in lab.functions)
    _refuse_repeats((check.name, check.entry) for each in exercises for check in each.checks)
    return lab


def student_manifest(lab: Lab, position: int = 0) -> str:
    """What the grader in a student's tree needs: no comment or helper of the instructor's."""
    lines = ["# What `make grade` scores in this tree.", f"version = {VERSION}",
             f"name = {lab.name}", f"title = {lab.title}", f"allocator = {lab.allocator}"]
    lines += [f"position = {position}"] if position else []
    lines += [f"start = {lab.start}"] if lab.start else []
    for exercise in lab.exercises:
        lines += ["", f"[{exercise.name}]", f"title = {exercise.title}"]
        lines += [f"needs = {name}" for name in sorted(exercise.needs)]
        lines += [f"function = {function.file} {function.name}"
                  for function in exercise.functions if not function.is_helper]
        lines += [f"measure = {check.name} {check.points} {' '.join(map(str, check.goal.numbers))}"
                  if check.goal else f"check = {check.name} {check.points}"
                  for check in exercise.checks]
    return "\n".join(lines) + "\n"


def shipped_names() -> list[str]:
    return sorted(path.parent.name for path in SHIPPED.glob(f"*/{MANIFEST}"))


def shipped_labs() -> list[Lab]:
    """In the order of a term."""
    return sorted((read_lab(SHIPPED / name / MANIFEST) for name in shipped_names()),
                  key=lambda lab: lab.position)


def is_term() -> bool:
    return (ROOT / TERM_RULES).exists()


def students_labs() -> list[Lab]:
    """Empty unless this is a student's tree."""
    if is_term():
        return shipped_labs()
    return [read_lab(ROOT / MANIFEST)] if (ROOT / MANIFEST).exists() else []


def find_lab(name: str) -> Lab:
    """By the name of a folder in labs/, or by the path of a manifest or of its folder."""
    own = {lab.name: lab for lab in students_labs()}
    if name in own:
        return own[name]
    given = Path(name).expanduser()
    for path in (SHIPPED / name / MANIFEST, given / MANIFEST, given):
        if name and path.is_file():
            return read_lab(path)
    names = ", ".join(own or shipped_names())
    raise SetupError(f"LAB={name}: give one of {names}, or a folder that has a {MANIFEST}")


def find_labs(names: str) -> list[Lab]:
    """Several words, of which `all` stands for every shipped lab; or one path with spaces in it."""
    if not names or (re.search("[ ,]", names) and os.path.exists(os.path.expanduser(names))):
        return [find_lab(names)]
    return [lab for name in names.replace(",", " ").split()
            for lab in (shipped_labs() if name == "all" else [find_lab(name)])]
