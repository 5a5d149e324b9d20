"""A student's side of a submission: which lab it is for, and what will be graded."""

import os
import re

from cli.litter import without_litter
from cli.settings import ROOT, SetupError

from .archive import unpacked
from .folders import DOCUMENT_ENDINGS, NAME_RULE, SOURCE_ENDINGS, is_plain_name
from .manifest import MANIFEST, Lab, find_lab, is_term, student_manifest, students_labs
from .sources import File, Files, project_files
from .student import HANDED_OUT
from .workspace import Workspace


def handed_out() -> Files:
    if not (ROOT / HANDED_OUT).is_file():
        raise SetupError(f"{HANDED_OUT} is missing; copy it from the tree that you were given")
    return unpacked(ROOT / HANDED_OUT)


def changed_files() -> list[str]:
    """Changed, added or removed since the tree was handed out. Line endings do not count."""
    before, now = handed_out(), project_files()
    return [name for name in sorted((before.keys() | now.keys()) - {HANDED_OUT})
            if name not in before or name not in now or before[name].text != now[name].text]


def lab_in_hand() -> Lab:
    """In a student's tree. It sets LAB, by which make chooses the stand-ins."""
    labs, name = students_labs(), os.environ.get("LAB", "").strip()
    if name:
        chosen = find_lab(name)
    elif is_term():
        changed = changed_files()
        chosen = next((lab for lab in reversed(labs) if any(map(lab.owns, changed))), labs[0])
        # A lab that goes on with an earlier one's folder must be asked for by name.
        chosen = next(lab for lab in labs if lab.graded == chosen.graded)
        print(f"This is for the lab {chosen.name}. LAB=name chooses another.", flush=True)
    else:
        chosen = labs[0]
    os.environ["LAB"] = chosen.name
    return chosen


def warn_of_other_changes(lab: Lab, within: tuple[str, ...] = ("",)) -> None:
    """Work on the tree's other labs belongs to other submissions, and needs no warning."""
    labs = students_labs()
    left_out = [name for name in changed_files()
                if name.startswith(within) and not any(each.owns(name) for each in labs)
                and not name.lower().endswith(DOCUMENT_ENDINGS)]
    for name in left_out:
        print(f"warning: your change to {name} is left out of the submission")
    if left_out:
        print(f"Only these files are graded: {lab.graded}", flush=True)


def _build_as_graded(lab: Lab, own: Files) -> None:
    others = {name: file for name, file in handed_out().items() if not lab.owns(name)}
    try:
        with Workspace(project_files(), lab.allocator, False, **lab.variables) as workspace:
            workspace.build({**others, **own})
    except SetupError as error:
        raise SetupError(f"{str(error).rstrip()}\nNothing was packed, because this would score 0. "
                         f"All your code must be in {lab.graded}") from None


def _own_folder(lab: Lab) -> Files:
    """Its sources, and the notes that the student has written for the instructor."""
    own = {}
    for name, file in project_files().items():
        if not lab.owns(name):
            continue
        if name.endswith(SOURCE_ENDINGS) and not is_plain_name(name):
            raise SetupError(f"{name}: {NAME_RULE}")
        if name.endswith(SOURCE_ENDINGS + DOCUMENT_ENDINGS):
            own[name] = file
        else:
            print(f"note: {name} is left out, because it is neither source code nor a note")
    return own


def _written_answers(lab: Lab) -> Files:
    """Each new or changed document, unless its name shows that it belongs to another lab."""
    def is_for(each: Lab, name: str) -> bool:
        return each.owns(name) or bool(re.search(rf"(?i)(^|[\W_]){each.name}([\W_]|$)", name))

    before, answers = handed_out(), {}
    paths = {*ROOT.iterdir(), *ROOT.glob("[Aa]nswers*/**/*"), *ROOT.glob("[Rr]eport*/**/*"),
             *(ROOT / name for name in changed_files())}
    for path in without_litter(paths):
        name = path.relative_to(ROOT).as_posix()
        if path.is_file() and name.lower().endswith(DOCUMENT_ENDINGS) and (
                is_for(lab, name) or not any(is_for(each, name) for each in students_labs())):
            file = File(path.read_bytes())
            if name not in before or before[name].text != file.text:
                answers[name] = file
    print(f"Your written answers: {', '.join(answers)}" if answers else
          f"note: there are no written answers; write them in answers-{lab.name}.md")
    return answers


def submission(lab: Lab) -> Files:
    """The files to pack, once they have been built as the grader will build them."""
    own = _own_folder(lab) if lab.start else {}
    for name in lab.files:
        if not (ROOT / name).is_file():
            raise SetupError(f"{name} is missing, and the lab is graded by it")
        own[name] = File((ROOT / name).read_bytes())
        if b"UNWRITTEN" in own[name].data:
            print(f"note: {name} has functions that are still to be written")
    warn_of_other_changes(lab)
    _build_as_graded(lab, own)
    return {MANIFEST: File.of_text(student_manifest(lab)), **own, **_written_answers(lab)}
