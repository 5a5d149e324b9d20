"""Grades one kernel: this tree's, or one that is built from a submission."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Optional

from cli.settings import SetupError
from course.folders import answer, with_folder
from course.manifest import Lab
from course.sources import Files, project_files
from course.student import student_files
from course.submission import Handin
from course.unpack import BadHandin
from course.workspace import Workspace, listed_files

from . import report
from .choose import lab_groups, named
from .measures import goal_from, hidden_traces, is_measured, prepared, run_lab
from .model import Group, Kernel, Result
from .plan import all_groups
from .sealed import reach_for_the_seal

Graded = tuple[list[Result], str]  # and notes on the whole


def plan(image: Path, allocator: str, lab: Optional[Lab]) -> list[Group]:
    kernel = Kernel.of_image(image, allocator)
    groups = lab_groups(lab, kernel) if lab else all_groups(kernel)
    groups += hidden_traces(listed_files("TRACE")) if lab and lab.start else []
    return [prepared(group) for group in named(groups, os.environ.get("TESTS", "").split())]


def run_and_show(image: Path, groups: list[Group], lab: Optional[Lab]) -> list[Result]:
    headings = {exercise.name: f"Exercise {number} ({exercise.name}): {exercise.title}"
                for number, exercise in enumerate(lab.exercises if lab else (), 1)}
    if lab:
        headings[""] = "Hidden checks"
    results = []
    for finished in run_lab(image, groups):
        if heading := headings.pop(finished[0].group.exercise, ""):
            print(f"== {heading}")
        print("\n".join(map(report.describe, finished)), flush=True)
        results += finished
    return results


def flag_of(results: list[Result]) -> str:
    return next((result.flag for result in results if result.flag), "")


def show_notes(notes: str, results: list[Result]) -> str:
    if flag := flag_of(results):
        notes += f"\nFlagged: {flag}. Printing earns no points."
    if os.environ.get("TESTS", "").split():
        notes += f"\nOnly the checks that TESTS='{os.environ['TESTS']}' names were run."
    if notes := notes.strip():
        print(notes)
    return notes


def show_total(results: list[Result]) -> bool:
    """True for full marks."""
    earned, possible = report.score(results)
    print(f"Total Score: {earned}/{possible}")
    return earned == possible


class BlankLab:
    """A new student's tree, built once. Its checks and points are used for every submission."""

    def __init__(self, lab: Lab) -> None:
        reference = project_files()
        self.lab = lab
        self._files = student_files(reference, lab)
        # A file that the student has deleted from their own folder must not come back.
        self._kept = with_folder(self._files, lab, {}) if lab.start else self._files
        self.workspace = Workspace.of_lab(reference, lab)
        try:
            self.groups = plan(self.workspace.build(self._files), lab.start or lab.allocator, lab)
            self._set_hidden_goals()
        except BaseException:
            self.workspace.close()
            raise

    def __enter__(self) -> "BlankLab":
        return self

    def __exit__(self, *exception: object) -> None:
        self.workspace.close()

    def try_answer(self, groups: list[Group]) -> list[Result]:
        """Runs them on the project's own code; in a design lab, on its model."""
        if not groups:
            return []
        with self.workspace.copy() as workspace:
            image = workspace.build(with_folder(self._files, self.lab, answer(self.lab))) \
                if self.lab.start else workspace.reference_image
            return [result for finished in run_lab(image, groups) for result in finished]

    def _set_hidden_goals(self) -> None:
        """The model sets them, so that an instructor's trace can always earn all its points."""
        hidden = [group for group in self.groups if is_measured(group) and not group.exercise]
        for model in self.try_answer(hidden):
            self.groups[self.groups.index(model.group)] = replace(
                model.group, items=(replace(model.item, goal=goal_from(model)),))

    def grade(self, path: Path) -> Graded:
        """A student who is told at once can submit again, so here a bad submission scores 0."""
        try:
            handin = Handin([path], self.lab)
            results, notes = self.grade_files(handin.files())
        except BadHandin as error:
            return self._nothing(error)
        return results, "\n".join([notes, *handin.notes])

    def grade_files(self, submitted: Files) -> Graded:
        """It builds in a copy, so that nothing of one submission can reach the next."""
        with self.workspace.copy() as workspace:
            try:
                image = workspace.build({**self._kept, **submitted}, limited=True)
            except SetupError as error:
                return self._nothing(error)
            flag = reach_for_the_seal(submitted, self._files)
            return [replace(result, flag=result.flag or flag)
                    for result in run_and_show(image, self.groups, self.lab)], ""

    def _nothing(self, error: Exception) -> Graded:
        return [Result(group, item, 0, "the submission cannot be run", ran=False)
                for group in self.groups for item in group.items], str(error).rstrip()
