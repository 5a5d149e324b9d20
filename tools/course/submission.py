"""Finds a lab's files and the written answers in a submission. The rest is not to be trusted."""

import functools
import re
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import Callable, Optional, Sequence

from cli.encoding import marked_encoding
from cli.settings import SetupError

from .folders import DOCUMENT_ENDINGS, MARKER, NAME_RULE, SOURCE_ENDINGS, is_plain_name
from .manifest import MANIFEST, Lab
from .moved import current_path
from .names import given_name, is_later, original_name, upload_of
from .sources import File, Files, project_files
from .unpack import LARGEST_DOCUMENT, LARGEST_SOURCE, BadHandin, Contents

ADVICE = "Submit the file that `make handin` writes"
USUAL_NAMES = (MARKER, "allocator.c", "allocator_fast.h")
MOST_VERSIONS = 100
LAB_NAME = r"(?i)(?:^\ufeff?|[\r\n])[ \t]*name *= *[\"']?([\w-]+)"


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def _folder(path: str) -> str:
    return path.removesuffix(_name(path))


def _top(path: str, file: str) -> Optional[str]:
    """The top of the tree in which `path` is that file of the project, if there is one."""
    ends = (path.split("/", depth)[-1] for depth in range(path.count("/") + 1))
    return next((path.removesuffix(end) for end in ends if current_path(end) == file), None)


def _newest(paths: list[str]) -> list[str]:
    return [path for path in paths if not any(is_later(other, path) for other in paths)]


@functools.cache
def _project() -> frozenset[str]:
    return frozenset(project_files())


def _is_another_file(path: str, file: str) -> bool:
    """Such as sheaves/free.c, when slub/free.c is wanted."""
    end = "/" + "/".join(path.split("/")[-2:])
    return not f"/{file}".endswith(end) and _top(path, file) is None and (
        end.startswith("/stand-in/") or any(f"/{name}".endswith(end) for name in _project()))


class Handin:
    def __init__(self, paths: Sequence[Path], lab: Lab) -> None:
        for path in paths:
            if not path.exists():
                raise SetupError(f"HANDIN={path}: there is no such file or folder")
        contents = Contents(paths)
        self.notes: list[str] = []
        self._lab, self._found, self._unreadable = lab, contents.files, contents.unreadable
        # Another lab's tree has this lab's functions ready-made.
        self._other_labs = {
            _folder(path): named[1] for path in self._found if _name(path) == MANIFEST and
            (named := re.search(LAB_NAME, self._source(path).text)) and
            named[1] != lab.name and not re.search("(^|/)(labs/[^/]+/[^/]+$|tests/data/)", path)}
        self._paths = [path for path in self._found if not path.startswith((*self._other_labs,))]

    def files(self) -> Files:
        """By their places in the project."""
        lab = self._lab
        files = self._own_folder() if lab.start else {
            file: self._source(path) for file in lab.files if (path := self._lab_file(file))}
        problems = [f"{path} {reason}" for path, reason in self._unreadable.items()]
        if len(files) < max(len(lab.files), 1) and problems:
            raise BadHandin(f"{problems[0]}. {ADVICE}")
        if not files and self._other_labs:
            raise BadHandin(f"this is a submission for the lab {min(self._other_labs.values())}, "
                            f"not for {lab.name}")
        if not files:
            raise BadHandin(f"the submission must hold one folder {lab.graded}, with {MARKER} in "
                            f"it. {ADVICE}" if lab.start else
                            f"the submission has none of the lab's files: {lab.graded}")
        for name, file in files.items():
            if not is_plain_name(name):
                raise BadHandin(f"{name}: {NAME_RULE}")
            if len(file.data) > LARGEST_SOURCE:
                raise BadHandin(f"{name} is larger than {LARGEST_SOURCE >> 20} MiB")
            if file.data.count(0) > len(file.data) // 20 or file.data.startswith(rb"{\rtf") or \
                    (name in lab.files and not file.data.strip()):
                raise BadHandin(f"{name} is empty, or is not plain text. {ADVICE}")
        self.notes += problems + [f"{name} was not submitted" for name in lab.files
                                  if name not in files]
        return files

    def answers(self) -> Files:
        """The documents, but for those that came with the student's tree."""
        trees = [top for path in self._found if (top := _top(path, "libs/defs.h")) is not None]

        def came_with_the_tree(path: str) -> bool:
            names = [path.removeprefix(top) for top in trees if path.startswith(top)]
            return any(name in _project() or fnmatch(name, "LAB*.md") or
                       name.startswith(("labs/", "tests/", "docs/")) for name in names)

        return {path: File(data) for path, data in self._found.items()
                if given_name(_name(path)).lower().endswith(DOCUMENT_ENDINGS)
                and len(data) <= LARGEST_DOCUMENT and not came_with_the_tree(path)}

    def _source(self, path: str) -> File:
        """The compiler takes comments in any code page, but not the UTF-16 of Windows tools."""
        data = self._found[path]
        encoding = marked_encoding(data)
        return File(data.decode(encoding, errors="replace").encode() if encoding else data)

    def _lab_file(self, file: str) -> Optional[str]:
        """It has the file's name; or else its ending, and most of its functions."""
        functions = {each.name for each in self._lab.functions
                     if each.file == file and not each.is_helper}

        def is_named(path: str) -> bool:
            names = given_name(_name(path)).lower(), original_name(_name(path)).lower()
            return _name(file).lower() in names or _top(path, file) is not None

        def has_functions(path: str) -> bool:
            defined = re.findall(r"\b(\w+)\s*\([^;{}()]*\)\s*\{", self._source(path).text) \
                if given_name(_name(path)).endswith(PurePosixPath(file).suffix) else []
            return 2 * len(functions.intersection(defined)) > len(functions)

        paths = self._latest(file, [path for path in self._paths
                                    if (is_named(path) or has_functions(path))
                                    and not _is_another_file(path, file)])
        return self._the_one(file, [*filter(is_named, paths)] or paths,
                             lambda path: self._source(path).text)

    def _latest(self, file: str, paths: list[str]) -> list[str]:
        """A file in its place in a tree wins over all else in that tree, such as bin/'s hand-in."""
        tops = {path: top for path in paths if (top := _top(path, file)) is not None}
        self._unreadable = {path: reason for path, reason in self._unreadable.items()
                            if not path.startswith((*tops.values(),))}
        paths = [path for path in paths if not any(
            path.startswith(top) and tops.get(path) != top for top in tops.values())]
        if len(paths) > MOST_VERSIONS:
            raise BadHandin(f"there are {len(paths)} versions of {file}")
        latest = _newest(paths)
        for path, reason in self._unreadable.items():
            if any(is_later(path, other) for other in latest):
                raise BadHandin(f"the last upload, {path}, {reason}")
        if len(latest) < len(paths):
            self.notes.append(f"the latest of {len(paths)} attempts at {_name(file)} is graded: "
                              f"{latest[0]}")
        return latest

    @staticmethod
    def _the_one(what: str, paths: list[str], content: Callable[[str], object]) -> Optional[str]:
        if any(content(path) != content(paths[0]) for path in paths):
            raise BadHandin(f"there are several versions of {what}: {', '.join(sorted(paths))}")
        return paths[0] if paths else None

    def _own_folder(self) -> Files:
        """The lab's folder; or else the only allocator that there is."""
        file = f"{self._lab.own_folder}/{MARKER}"
        markers = [path for path in self._paths if original_name(_name(path)) == MARKER]
        folders = {_folder(path) for path in markers}
        chosen = self._latest(file, [path for path in markers
                                     if len(markers) == 1 or not _is_another_file(path, file)])
        marker = self._the_one(self._lab.graded, chosen, lambda path: self._beside(path, folders))
        if not marker:
            return {}
        for path in self._paths:
            if path.endswith(SOURCE_ENDINGS) and is_later(path, marker) and \
                    not path.startswith(_folder(marker)):
                raise BadHandin(f"{path} is later than the rest of the allocator")
        return self._beside(marker, folders)

    def _beside(self, marker: str, allocators: set[str]) -> Files:
        """A file that was uploaded by itself gets its name back. But list-2.c may be meant so."""
        folder, versions = _folder(marker), dict[str, list[str]]()
        inner = tuple(each for each in allocators if not folder.startswith(each))
        for path in self._paths:
            name, original = _name(path), original_name(_name(path))
            if upload_of(name) or original in USUAL_NAMES or not is_plain_name(name):
                name = original
            if path.startswith(folder) and not path.startswith(inner) and \
                    name.endswith(SOURCE_ENDINGS) and name[0] != ".":
                versions.setdefault(_folder(path).removeprefix(folder) + name, []).append(path)
        return {f"{self._lab.own_folder}/{name}": self._source(one) for name, paths
                in versions.items() if (one := self._the_one(name, _newest(paths), self._source))}
