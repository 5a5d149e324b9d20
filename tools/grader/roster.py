"""Finds the students in a class's folder, and what each of them has uploaded."""

import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cli.litter import without_litter
from cli.settings import SetupError
from course.folders import DOCUMENT_ENDINGS, SOURCE_ENDINGS
from course.names import ARCHIVE_ENDING, original_name, upload_of
from course.sources import matches

from .junit import printable

NO_SUBMISSIONS = (".*", "*.csv", "*.xlsx", "submission_metadata.yml")
LONGEST_FILE_NAME = 250
MOST_ARCHIVE_NAMES = 3


@dataclass(frozen=True)
class Student:
    name: str
    uploads: tuple[Path, ...]
    folder: Path  # for the graded files; the report has the same name, with .txt
    note: str
    id: str
    late: bool

    @property
    def report(self) -> Path:
        return self.folder.with_name(f"{self.folder.name}.txt")


def readable(name: str) -> tuple[str, str]:
    """A file's name as text, and a note if its encoding had to be guessed."""
    raw, note = os.fsencode(name), ""
    try:
        name = raw.decode()
    except UnicodeDecodeError:
        # A zip that was made on a Chinese Windows unpacks to such names.
        note = "the name is not UTF-8, and was read as GBK"
        name = raw.decode("gb18030", errors="backslashreplace")
    # macOS stores an accent apart from its letter.
    return printable(unicodedata.normalize("NFC", re.sub(r"[\t\n]", " ", name))), note


def _submissions(folder: Path, own_files: list[Path]) -> list[Path]:
    if not folder.is_dir():
        advice = "unpack it, and give the folder" if folder.exists() else "there is no such folder"
        raise SetupError(f"CLASS={folder}: {advice}")
    if (folder / "kern").is_dir():
        raise SetupError(f"CLASS={folder} is one student's tree; grade it with HANDIN=, or give "
                         "the folder that holds all the submissions")
    own = {path.resolve() for path in own_files}
    paths = [path for path in without_litter(folder.iterdir())
             if (upload_of(path.name) or not matches(path.name, NO_SUBMISSIONS))
             and path.resolve() not in own
             and not (path.name.endswith("-reports")
                      and path.with_name(path.name.removesuffix("-reports") + ".csv").exists())]
    if not paths:
        raise SetupError(f"CLASS={folder} holds no submission; it needs an archive or a folder "
                         "for each student")
    return [each for path in paths for each in _download_or_one(path)]


def _download_or_one(path: Path) -> list[Path]:
    """A folder with the uploads of several students is a platform's download."""
    inside = without_litter(path.iterdir()) if path.is_dir() and os.access(path, os.R_OK) else []
    ids = {upload.id for each in inside if (upload := upload_of(each.name))}
    return inside if len(ids) > 1 and not upload_of(path.name) else [path]


def _stem(path: Path) -> str:
    name = ARCHIVE_ENDING.sub("", re.sub(r"(?<=\.tar) ?\(\d+\)", "", readable(path.name)[0]))
    is_file = not path.is_dir() and name.lower().endswith(DOCUMENT_ENDINGS + SOURCE_ENDINGS)
    return name.rpartition(".")[0] if is_file else name


def _by_student(paths: list[Path]) -> dict[tuple[str, str], list[Path]]:
    """By name and ID. Where no platform has named the files, `ann (1).zip` goes with `ann.zip`."""
    uploads = {path: upload for path in paths if (upload := upload_of(readable(path.name)[0]))}
    # os_1_2021001_ann.zip only looks like Canvas's: no student has so many archives.
    archives = Counter(key for key, _ in {
        (upload.id, original_name(upload.file)) for path, upload in uploads.items()
        if "_assignsubmission_" not in path.name and ARCHIVE_ENDING.search(upload.file)})
    stems = {_stem(path) for path in paths}
    numbers = Counter(re.split(r"[-_ ]", stem)[0] for stem in stems if not stem.endswith(")"))
    students: dict[tuple[str, str], list[Path]] = {}
    for path in paths:
        if path in uploads and archives[uploads[path].id] <= MOST_ARCHIVE_NAMES:
            key = uploads[path].student, uploads[path].id
        else:
            first = re.sub(r" ?\(\d+\)$", "", _stem(path))
            name = first if first in stems else _stem(path)
            number = re.match(r"\d+(?=[-_ ])", name)
            key = name, number[0] if number and numbers[number[0]] == 1 else ""
        students.setdefault(key, []).append(path)
    return students


def find_students(folder: Path, sheet: Path, reports: Path) -> list[Student]:
    """Each gets a report of their own, also where two have the same name."""
    students: list[Student] = []
    taken = set()
    for (name, number), paths in _by_student(_submissions(folder, [sheet, reports])).items():
        # Some file systems do not tell capital letters from small ones.
        report = name.lstrip(". ")
        if not report or report.casefold().removesuffix(".txt") in taken or \
                len(name.encode()) > LONGEST_FILE_NAME:
            report = f"{report[:50]} ({number or len(students) + 1})"
        taken.add(report.casefold().removesuffix(".txt"))
        uploads = [upload for path in paths if (upload := upload_of(path.name))]
        late = bool(uploads) and max(uploads, key=lambda each: (each.order, each.late)).late
        students.append(Student(name, tuple(paths), reports / report, readable(paths[0].name)[1],
                                number, late))
    return students
