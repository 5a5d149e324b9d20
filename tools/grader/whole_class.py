"""`make grade CLASS=folder CSV=file`. Each submission is graded in a process of its own."""

import multiprocessing
import os
import re
import signal
import sys
import tempfile
import traceback
from contextlib import redirect_stdout
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Iterable, Iterator

from cli.settings import SetupError, worker_count
from course.folders import SOURCE_ENDINGS
from course.manifest import Lab
from course.names import given_name
from course.sources import Files, write_files
from course.submission import Handin
from course.unpack import BadHandin
from qemu.monitor import Outcome

from .grading import BlankLab, Graded, flag_of, show_notes, show_total
from .junit import printable
from .model import Group, Result
from .roster import Student, find_students, readable
from .sheet import Marks, refuse_other_file, write_sheet

LONGEST_NOTE = 300


def _by_exercise(points: Iterable[tuple[Group, int]]) -> dict[str, int]:
    sums: dict[str, int] = {}
    for group, count in points:
        sums[group.exercise] = sums.get(group.exercise, 0) + count
    return sums


def _short_note(results: list[Result], notes: str) -> str:
    """What an instructor may want to look into. The report has the rest."""
    if notes.startswith("the kernel does not build"):
        error = re.search(r"(?m)^.*(error|undefined reference|multiple definition).*", notes)
        notes = f"does not build: {error[0]}" if error else notes
    hung = sum(Outcome.HUNG.value in result.problem or
               bool(re.search(r"(?m)^(watchdog|deadlock): ", result.output)) for result in results)
    lines = notes.splitlines() + ([f"checks that hung: {hung}"] if hung else [])
    return ". ".join(lines)[:LONGEST_NOTE]


def _keep(files: Files, folder: Path) -> None:
    """All in one folder, as MOSS wants them. Two files with one name are numbered."""
    kept: Files = {}
    for path, file in files.items():
        name = given_name(readable(path.rpartition("/")[2])[0])[-60:]
        kept[f"{len(kept)}-{name}" if kept.get(name, file) != file else name] = file
    write_files(kept, folder)


def _grade_and_keep(blank: BlankLab, student: Student) -> Graded:
    for earlier in student.folder.glob("*"):
        if earlier.name.endswith(SOURCE_ENDINGS):
            earlier.unlink()
    handin = Handin(student.uploads, blank.lab)
    _keep(handin.answers(), student.folder / "answers")
    files = handin.files()
    _keep(files, student.folder)
    results, notes = blank.grade_files(files)
    return results, "\n".join([notes, *handin.notes]).strip()


def _grade_one(blank: BlankLab, student: Student, sender: Connection) -> None:
    os.environ["JOBS"] = "1"  # the other cores have submissions of their own
    with student.report.open("w", encoding="utf-8", errors="backslashreplace") as report, \
            redirect_stdout(report):
        try:
            results, notes = _grade_and_keep(blank, student)
            show_notes(notes, results)
            show_total(results)
            sender.send(Marks(_by_exercise((each.group, each.earned) for each in results),
                              _short_note(results, notes), flag_of(results)))
        except KeyboardInterrupt:
            print("The grading was interrupted.")
        except Exception as error:
            # It may be no fault of the student's, so this gives no score instead of 0.
            expected = isinstance(error, (BadHandin, SetupError, OSError))
            print(error if expected else traceback.format_exc())
            sender.send(Marks(None, f"not graded: {error}"[:LONGEST_NOTE]))


def _receive(receiver: Connection) -> Marks:
    try:
        marks: Marks = receiver.recv()
        return marks
    except EOFError:
        return Marks(None, "not graded: the grading process ended early; is memory short?")


def _grade_all(blank: BlankLab, students: list[Student]) -> Iterator[tuple[Student, Marks]]:
    """In the order in which they finish."""
    context = multiprocessing.get_context("fork")
    waiting = students[::-1]
    running: dict[Connection, tuple[Student, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < worker_count():
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_grade_one, args=(blank, waiting[-1], sender))
                process.start()
                sender.close()
                running[receiver] = waiting.pop(), process
            ready = wait(list(running))
            for receiver in [each for each in running if each in ready]:
                marks = _receive(receiver)
                student, finished = running.pop(receiver)
                finished.join()
                receiver.close()
                yield student, marks
    finally:
        # A second Ctrl-C must not remove the folder in which they are still working.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        for _, unfinished in running.values():
            unfinished.join()
        signal.signal(signal.SIGINT, handler)


def grade_class(lab: Lab, folder: Path, sheet: Path) -> bool:
    """True if every student has a score, however low."""
    reports = sheet.with_name(f"{sheet.stem}-reports")
    students = find_students(folder, sheet, reports)
    refuse_other_file(sheet)
    print(f"Building the lab {lab.name}, for {len(students)} students.", flush=True)
    found: dict[Student, Marks] = {}
    with BlankLab(lab) as blank:
        reports.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=sheet.parent).close()  # fails now, and not after the work
        possible = _by_exercise((group, item.points) for group in blank.groups
                                for item in group.items)
        for student, marks in _grade_all(blank, students):
            note = printable(". ".join(filter(None, (student.note, marks.note))))
            found[student] = replace(marks, note=note)
            total = "-" if marks.earned is None else sum(marks.earned.values())
            print(f"[{len(found):{len(str(len(students)))}}/{len(students)}] "
                  f"{total:>3}/{sum(possible.values())}  {student.name}"
                  + "".join(f"  ({text})" for text in (note, marks.flag) if text), flush=True)
    write_sheet(sheet, possible, [(student, found[student]) for student in students])
    show_notes("", [])
    print(f"The marks are in {sheet}, and each student's report is in {reports}")
    missing = sum(marks.earned is None for marks in found.values())
    if missing:
        print(f"Submissions without a score: {missing}. Their notes say why.", file=sys.stderr)
    return not missing
