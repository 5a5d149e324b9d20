"""Which part of the plan is run: a lab's, and what TESTS= names."""

from dataclasses import replace

from cli.settings import SetupError
from course.manifest import Lab

from .measures import design_groups, is_measured
from .model import HIDDEN, Group, Kernel
from .plan import all_groups


def lab_groups(lab: Lab, kernel: Kernel) -> list[Group]:
    """Each exercise's checks with the manifest's points, and then the other hidden checks."""
    # With ICOUNT hart 0 boots and the harts take turns, so that each run gives the same marks.
    plan = {group.name_of(item): (replace(group, machine={**group.machine, "ICOUNT": "1"}), item)
            for group in all_groups(kernel) + (design_groups() if lab.start else [])
            for item in group.items}
    groups: list[Group] = []
    for exercise in lab.exercises:
        functions = frozenset(function.name for each in lab.exercises for function in each.functions
                              if each is exercise or each.name in exercise.needs)
        for check in exercise.checks:
            if check.name not in plan:
                raise check.entry.error(f"there is no check {check.name}; in the whole project, "
                                        "`make grade` lists them")
            group, item = plan.pop(check.name)
            if is_measured(group) != bool(check.goal):
                raise check.entry.error("write 'measure =' for a workload or a trace of a design "
                                        "lab, and 'check =' for everything else")
            item = replace(item, points=check.points, goal=check.goal)
            group = replace(group, items=(), exercise=exercise.name, functions=functions)
            if groups and replace(groups[-1], items=()) == group:
                group = groups.pop()
            groups.append(replace(group, items=(*group.items, item)))
    return groups + [replace(group, items=(item,))
                     for group, item in plan.values() if group.name == HIDDEN]


def named(groups: list[Group], words: list[str]) -> list[Group]:
    """A word is the name of an exercise, or else a part of a check's name."""
    exercises = {group.exercise for group in groups}

    def is_named(word: str, group: Group, name: str) -> bool:
        return word == group.exercise if word in exercises else word in name

    for word in words:
        if not any(is_named(word, group, group.name_of(item))
                   for group in groups for item in group.items):
            raise SetupError(f"TESTS: no check or exercise has '{word}' in its name")
    chosen = [replace(group, items=tuple(
        item for item in group.items
        if any(is_named(word, group, group.name_of(item)) for word in words))) for group in groups]
    return [group for group in chosen if group.items] if words else groups
