"""Reads what a student has uploaded. An archive counts as a folder, whatever its name is.

No file is written under a name that the student chose, and no link is followed.
"""

import bz2
import gzip
import lzma
import re
import shutil
import subprocess
import tarfile
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable, Iterable, Iterator

from cli.litter import is_litter

from .folders import DOCUMENT_ENDINGS, SOURCE_ENDINGS
from .names import ARCHIVE_ENDING, original_name

LARGEST_SOURCE, LARGEST_DOCUMENT = 1 << 20, 32 << 20
MOST_KEPT, MOST_UNPACKED, MOST_FILES, DEEPEST = 128 << 20, 1 << 30, 20_000, 4
SKIPPED = {".git", ".mypy_cache", "obj", "handed-out.tar.gz"}
COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
ZIP, FOR_BSDTAR = b"PK\3\4", (b"Rar!\x1a", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
ARCHIVE_STARTS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", ZIP, *FOR_BSDTAR)
ZIPPED_DOCUMENTS = (".docx", ".odt", ".pages")
DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError,
          RuntimeError, ValueError, subprocess.SubprocessError)


class BadHandin(Exception):
    """There is no code to grade, or it is not clear which. The message says why."""


def _is_skipped(path: str) -> bool:
    return any(name in SKIPPED or is_litter(name) for name in path.split("/"))


def _plain_files(name: str, path: Path) -> Iterator[tuple[str, Path]]:
    """Beside a Makefile, build/ may hold a whole Linux."""
    if not path.is_dir():
        yield name, path
        return
    for entry in sorted(path.iterdir()):
        is_build = entry.name == "build" and (path / "Makefile").exists()
        if not (is_build or _is_skipped(entry.name) or entry.is_symlink() or entry.is_fifo()):
            yield from _plain_files(f"{name}/{entry.name}".lstrip("/"), entry)


def _zip_name(item: zipfile.ZipInfo) -> str:
    """A zip need not say how its names are encoded. Python then assumes code page 437."""
    for encoding in "utf-8", "gb18030":
        try:
            return item.filename.encode("ascii" if item.flag_bits & 0x800 else "cp437") \
                .decode(encoding)
        except UnicodeError:
            pass
    return item.filename


class Contents:
    """The sources, manifests and documents in some files and folders, by their paths."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self.files: dict[str, bytes] = {}
        self.unreadable: dict[str, str] = {}  # with the reason
        self._kept = self._unpacked = self._count = 0
        for path in paths:
            for name, file in _plain_files(path.name, path):
                with file.open("rb") as stream:
                    self._add(name, stream, 0)

    def _add(self, path: str, stream: IO[bytes], depth: int) -> None:
        self._count += 1
        name, head = original_name(path.rpartition("/")[2]).lower(), stream.read(512)
        is_document = name.endswith(DOCUMENT_ENDINGS)
        is_archive = head.startswith(ARCHIVE_STARTS) or head[257:262] == b"ustar"
        if is_archive and not name.endswith(ZIPPED_DOCUMENTS) or ARCHIVE_ENDING.search(name):
            self._add_archive(path, head, stream, depth)
        elif is_document or name.endswith((*map(str.lower, SOURCE_ENDINGS), ".ini")):
            self.files[path] = head + stream.read(LARGEST_DOCUMENT if is_document else
                                                  LARGEST_SOURCE)
            self._kept += len(self.files[path])
        if self._kept > MOST_KEPT or self._count > MOST_FILES:
            raise BadHandin(f"it has more than {MOST_FILES} files, or {MOST_KEPT >> 20} MiB of "
                            "sources and documents")

    def _add_archive(self, path: str, head: bytes, stream: IO[bytes], depth: int) -> None:
        if depth == DEEPEST:
            self.unreadable[path] = f"lies inside {DEEPEST} other archives"
        elif head.startswith(FOR_BSDTAR) and not shutil.which("bsdtar"):
            self.unreadable[path] = "needs bsdtar, from the package libarchive-tools"
        else:
            before = dict(self.files)
            try:
                with self._copy(head, stream) as archive:
                    self._open(path, head, archive, depth + 1)
            except DAMAGE:
                self.files = before
                self.unreadable[path] = "is damaged or locked, or is not a tar or zip archive"

    def _copy(self, head: bytes, stream: IO[bytes]) -> IO[bytes]:
        """Into a file without a name, in which a reader can go back and forth."""
        copy = tempfile.TemporaryFile()
        copy.write(head)
        while chunk := stream.read(1 << 20):
            self._unpacked += copy.write(chunk)
            if self._unpacked > MOST_UNPACKED:
                raise BadHandin(f"it unpacks to more than {MOST_UNPACKED >> 20} MiB")
        copy.seek(0)
        return copy

    def _open(self, path: str, head: bytes, archive: IO[bytes], depth: int) -> None:
        if head.startswith(ZIP):
            with zipfile.ZipFile(archive) as zipped:
                for item in zipped.infolist():
                    if not item.is_dir():
                        self._add_member(path, _zip_name(item), zipped.open(item), depth)
        elif head.startswith(FOR_BSDTAR):
            with tempfile.TemporaryFile() as tar:
                subprocess.run(["sh", "-c", f"ulimit -f {MOST_UNPACKED // 512}; bsdtar -cf - @-"],
                               stdin=archive, stdout=tar, stderr=subprocess.DEVNULL, timeout=120,
                               check=True)
                tar.seek(0)
                self._open(path, b"", tar, depth)
        elif head[:2] in COMPRESSED:
            with self._copy(b"", COMPRESSED[head[:2]](archive)) as inner:
                is_tar = inner.read(262)[257:] == b"ustar"
                inner.seek(0)
                if is_tar:
                    self._open(path, b"", inner, depth)
                else:  # one file, such as a.c.gz; a tar of the oldest kind; or one compressed twice
                    name = re.sub(r"\.\w+$", "", path.rpartition("/")[2].replace(".tgz", ".tar.gz"))
                    self._add_member(path, name, inner, depth)
        else:
            with tarfile.open(fileobj=archive, mode="r:") as tarred:
                if not tarred.next():
                    raise EOFError  # zeros pass for an empty archive
                for member in tarred:
                    if member.isfile() and (stream := tarred.extractfile(member)):
                        self._add_member(path, member.name, stream, depth)

    def _add_member(self, archive: str, name: str, stream: IO[bytes], depth: int) -> None:
        name = name.replace("\\", "/")
        if not _is_skipped(name):
            self._add(PurePosixPath(f"{archive}/{name}").as_posix(), stream, depth)
