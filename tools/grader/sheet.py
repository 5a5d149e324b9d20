"""A class's marks as a CSV file that spreadsheets open as it is."""

import csv
import io
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

from cli.settings import SetupError

from .junit import printable
from .roster import Student

FIRST_COLUMN, HIDDEN_COLUMN = "student", "hidden"
# A cell that starts like this is run as a formula. In some countries a cell also starts after ';'.
FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[-=+@－＝＋＠])")
# A spreadsheet would drop leading zeros, round long numbers, and read 3-4 as a date.
NUMBER_LIKE, SAFE_NUMBER = re.compile(r"[0-9][0-9eE.,:/% -]*"), re.compile(r"[1-9][0-9]{0,10}")


@dataclass(frozen=True)
class Marks:
    earned: Optional[dict[str, int]]  # by exercise, with "" for hidden checks; None if not graded
    note: str
    flag: str = ""  # why a person should read the code


def as_text(cell: str) -> str:
    """Spreadsheets take a cell that starts with an apostrophe as text."""
    cell = printable(re.sub(r"[\t\n]", " ", cell))
    if NUMBER_LIKE.fullmatch(cell) and not SAFE_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return FORMULA_START.sub(r"\1'", cell)


def refuse_other_file(path: Path) -> None:
    """Earlier marks may be replaced, but not the list of the class, for example."""
    if path.is_dir():
        raise SetupError(f"CSV={path} is a folder; give the name of a file")
    if path.exists():
        start = path.read_bytes().decode("utf-8-sig", errors="replace").partition("\r\n")[0]
        ours = f"{FIRST_COLUMN},.*,total,out of,note(,id,late,flag)?"
        if start and not re.fullmatch(ours, start):
            raise SetupError(f"CSV={path} exists, and is not as `make grade` writes it. It may "
                             "hold your own work, so choose another name, or remove it")


def write_sheet(path: Path, possible: dict[str, int],
                rows: Sequence[tuple[Student, Marks]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([FIRST_COLUMN, *(as_text(name or HIDDEN_COLUMN) for name in possible),
                     "total", "out of", "note", "id", "late", "flag"])
    for student, marks in rows:
        points: list[object] = [""] * (len(possible) + 1)
        if marks.earned is not None:
            points = [*(marks.earned.get(each, 0) for each in possible), sum(marks.earned.values())]
        writer.writerow([as_text(student.name), *points, sum(possible.values()),
                         as_text(marks.note), as_text(student.id), "yes" if student.late else "",
                         as_text(marks.flag)])
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    # Without the byte-order mark, Excel reads UTF-8 in the computer's own code page.
    unfinished.write_bytes(text.getvalue().encode("utf-8-sig"))
    unfinished.replace(path)
