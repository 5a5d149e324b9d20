"""What course platforms and browsers add to the name of an uploaded file."""

import functools
import re
from dataclasses import dataclass
from typing import Optional

CANVAS_FILE = r"_(?:(?P<order>[1-9]\d*)_(?P<file>.+)|(?:text|link)\.html)"
PLATFORMS = [re.compile(pattern, re.DOTALL) for pattern in (
    # Moodle, in mod/assign/classes/downloader.php: a folder for each student, or else a prefix.
    r"(?P<student>.+?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?(?P<file>.*)",
    # Blackboard
    r".+_(?P<id>[^_]+)_attempt_(?P<order>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)",
    # Canvas, in lib/content_zipper.rb. The second number is the file's, and grows with time.
    r"(?P<late>LATE_)?anon_(?P<id>[^\W_]+)" + CANVAS_FILE,
    r"(?!(?:lab|hw|homework|project|实验|作业)_)"
    r"(?P<student>[^A-Z.\s]*?)_(?P<late>LATE_|late_)?(?P<id>[1-9]\d*)" + CANVAS_FILE)]
# A second a.c becomes "a (1).c" or "a-1.c". After seven such, Canvas adds a random UUID.
COPY_MARK = re.compile(r"(?<=.)(?: ?[(（\[](\d{1,3})[)）\]]|[- _](\d\d?)|-[\da-f]{8}-[\da-f-]{27})"
                       r"(?=\.|$| ?\()")
ARCHIVE_ENDING = re.compile(r"(?i)(?<=.)(\.(tar|t?gz|t?bz2|t?xz|zst|zip|rar|7z))+$")


@dataclass(frozen=True)
class Upload:
    student: str
    id: str
    late: bool
    order: int  # a later upload has a higher one; 0 if the platform does not say
    file: str  # the name that the student gave it


@functools.cache
def upload_of(name: str) -> Optional[Upload]:
    for pattern in PLATFORMS:
        if found := pattern.fullmatch(name):
            part = {key: text or "" for key, text in found.groupdict().items()}
            return Upload(part.get("student") or part["id"], part["id"], bool(part.get("late")),
                          int(part.get("order", "").replace("-", "") or 0), part["file"])
    return None


def given_name(name: str) -> str:
    """Without a platform's prefix, or the .txt that Notepad and browsers put behind .c."""
    upload = upload_of(name)
    return re.sub(r"(?i)(?<=\.[chs])\.txt$", "", upload and upload.file or name)


def original_name(name: str) -> str:
    return COPY_MARK.sub("", given_name(name))


def _attempt(name: str) -> tuple[object, list[int]]:
    """What the attempts at one thing have in common, and this one's place among them."""
    upload = upload_of(name)
    if upload and upload.order:
        return (upload.student, upload.id), [upload.order]
    return ((upload and upload.id, ARCHIVE_ENDING.sub("", original_name(name)).casefold()),
            [int(mark[1] or mark[2] or 1000) for mark in COPY_MARK.finditer(given_name(name))])


def is_later(path: str, other: str) -> bool:
    """Whether the names at which two paths part show that the first is a later attempt."""
    for name, other_name in zip(path.split("/"), other.split("/")):
        if name != other_name:
            (kind, place), (other_kind, other_place) = _attempt(name), _attempt(other_name)
            return kind == other_kind and place > other_place
    return False
