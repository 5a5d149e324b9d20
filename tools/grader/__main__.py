"""Scores the kernel. Run it as `make grade`. Exit status: 0 full marks, 1 fewer, 2 no score."""

import os
import sys
from pathlib import Path
from typing import Optional

from cli.settings import ROOT, SetupError
from cli.tool import run_tool
from course.handin import lab_in_hand, warn_of_other_changes
from course.manifest import Lab, find_lab, students_labs
from course.student import HANDED_OUT
from grader import export
from grader.grading import BlankLab, Graded, plan, run_and_show, show_notes, show_total
from grader.model import Result
from grader.runner import time_limit
from grader.whole_class import grade_class
from image.build import build_image
from qemu.monitor import require_qemu


def path_setting(name: str) -> Optional[Path]:
    return Path(os.path.expanduser(os.environ[name])) if os.environ.get(name) else None


def grade_design(lab: Lab) -> Graded:
    """ALLOC may name any allocator, to see where it stands. The project has none of the lab's."""
    allocator = os.environ.get("ALLOC") or (lab.allocator if students_labs() or
                                            (ROOT / lab.own_folder).is_dir() else lab.start)
    if os.environ.get("TRACE"):
        if students_labs():
            raise SetupError("only an instructor can grade with TRACE; try make replay TRACE=file")
        with BlankLab(lab) as blank:
            return blank.grade(ROOT / "kern/mm" / allocator)
    os.environ["ALLOC"] = allocator  # for the commands that repeat a check
    image = build_image(ALLOC=allocator, **lab.variables)
    note = f"This is the score of ALLOC={allocator}." if allocator != lab.allocator else ""
    return run_and_show(image, plan(image, allocator, lab), lab), note


def grade_this_tree(lab: Optional[Lab]) -> Graded:
    if lab and lab.start:
        return grade_design(lab)
    allocator = lab.allocator if lab else os.environ.get("ALLOC") or "slub"
    if allocator != "slub":
        os.environ["ALLOC"] = allocator  # for the commands that repeat a check
    image = build_image(ALLOC=allocator)
    return run_and_show(image, plan(image, allocator, lab), lab), ""


def grade_students_tree() -> Graded:
    lab = lab_in_hand()
    graded = grade_this_tree(lab)
    if (ROOT / HANDED_OUT).is_file():
        warn_of_other_changes(lab, within=("kern/", "libs/"))
    return graded


def instructors_lab(variable: str) -> Lab:
    if not os.environ.get("LAB") or students_labs():
        raise SetupError(f"{variable} needs LAB=name, and the whole project rather than a lab's "
                         "tree")
    return find_lab(os.environ["LAB"])


def grade() -> Graded:
    require_qemu()
    time_limit()
    if handin := path_setting("HANDIN"):
        with BlankLab(instructors_lab("HANDIN")) as blank:
            return blank.grade(handin)
    if students_labs():
        return grade_students_tree()
    return grade_this_tree(find_lab(os.environ["LAB"]) if os.environ.get("LAB") else None)


def grade_and_export() -> list[Result]:
    junit, gradescope = path_setting("JUNIT"), path_setting("GRADESCOPE")
    # A run that ends with no score must not leave the last student's behind.
    for path in filter(None, (junit, gradescope)):
        if path.is_file():
            path.unlink()
    results, notes = grade()
    notes = show_notes(notes, results)
    if junit:
        export.write_junit_results(junit, results, notes)
    if gradescope:
        export.write_gradescope(gradescope, results, notes)
    return results


def grade_whole_class() -> bool:
    folder, sheet = path_setting("CLASS"), path_setting("CSV")
    if not folder or not sheet:
        raise SetupError("CLASS and CSV go together: make grade LAB=name CLASS=folder CSV=file")
    for name in "HANDIN", "JUNIT", "GRADESCOPE":
        if path_setting(name):
            raise SetupError(f"{name} is for one submission, and cannot be given with CLASS")
    require_qemu()
    time_limit()
    return grade_class(instructors_lab("CLASS"), folder, sheet)


def main() -> bool:
    if path_setting("CLASS") or path_setting("CSV"):
        return grade_whole_class()
    return show_total(grade_and_export())


sys.exit(run_tool("set-up error", main, unfinished=2))
