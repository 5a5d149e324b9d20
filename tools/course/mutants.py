"""Mistakes that students make, as small edits to the reference."""

import re
from dataclasses import dataclass

from .blank import find
from .csource import definitions
from .folders import answer
from .manifest import Exercise, Function, Lab
from .moved import current_code
from .sections import Entry, Section, read_sections
from .sources import File, Files

MUTANTS = "mutants.ini"


@dataclass(frozen=True)
class Mutant:
    name: str
    mistake: str
    exercise: Exercise
    function: Function
    edits: tuple[Entry, ...]
    hint: str  # a part of what the student must be told


def _functions(lab: Lab, named: Entry) -> list[tuple[Exercise, Function]]:
    """A design lab's mutants are made from its model, and must fail its first exercise."""
    if not lab.start:
        return [(exercise, function) for exercise in lab.exercises
                for function in exercise.functions if function.name == named.value]
    return [(lab.exercises[0], Function(f"{lab.own_folder}/{name}", named.value, named))
            for name, file in answer(lab).items() if definitions(file.text, named.value)]


def _mutant(lab: Lab, section: Section) -> Mutant:
    section.allow("mistake", "function", "edit", "hint")
    named, edits = section.one("function"), section.all("edit")
    if not edits:
        raise section.error(f"[{section.name}] has no line 'edit = OLD => NEW'")
    for exercise, function in _functions(lab, named):
        return Mutant(f"{lab.name}/{section.name}", section.value("mistake", section.name),
                      exercise, function, tuple(edits), section.value("hint", ""))
    raise named.error(f"{named.value} is not a function of the lab {lab.name}")


def read_mutants(lab: Lab) -> list[Mutant]:
    if not (lab.folder / MUTANTS).exists():
        return []
    head, sections = read_sections(lab.folder / MUTANTS)
    head.allow("version")
    return [_mutant(lab, section) for section in sections]


def _edit(body: str, edit: Entry, function: Function) -> str:
    is_current = " ".join(edit.value.partition("=>")[0].split()) in " ".join(body.split())
    old, arrow, new = (edit.value if is_current else current_code(edit.value)).partition("=>")
    if not arrow or not old.strip():
        raise edit.error("write 'edit = OLD => NEW'; NEW may be empty")
    places = list(re.finditer(r"\s+".join(map(re.escape, old.split())), body))
    if len(places) != 1:
        raise edit.error(f"'{old.strip()}' must occur once in {function.name}, "
                         f"and occurs {len(places)} times")
    rest = body[places[0].end():]
    return body[:places[0].start()] + (new.strip() + rest if new.strip() else rest.lstrip())


def mutated(reference: Files, mutant: Mutant) -> Files:
    place = find(reference, mutant.function)[0]
    source = reference[mutant.function.file].text
    body = source[place.body:place.end]
    for edit in mutant.edits:
        body = _edit(body, edit, mutant.function)
    changed = File.of_text(source[:place.body] + body + source[place.end:])
    return {**reference, mutant.function.file: changed}
