"""The project's own files, found without git, and copies of them in memory."""

from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Iterable, Iterator

from cli.litter import without_litter
from cli.settings import ROOT, SetupError

# Only these are taken from the top, where users keep their own trees, traces and results.
FOLDERS = (".ci", ".devcontainer", ".github", ".vscode", "docs", "kern", "labs", "libs",
           "scenarios", "tests", "tools", "user")
TOP_FILES = ("Makefile", "*.md", "LICENSE*", "setup.cfg", "lab.ini", ".clang-*", ".gdbinit",
             ".gitattributes", ".gitignore", ".gitlab-ci.yml")
GENERATED = (".git", "obj", "bin", "__pycache__", ".mypy_cache", "*.o", "*.pyc")


@dataclass(frozen=True)
class File:
    data: bytes
    executable: bool = False

    @classmethod
    def of_text(cls, text: str) -> "File":
        return cls(text.encode(errors="surrogateescape"))

    @property
    def text(self) -> str:
        return self.data.decode(errors="surrogateescape").replace("\r\n", "\n")


Files = dict[str, File]  # by the path from the top of the project


def matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def _walk(folder: Path) -> Iterator[Path]:
    for path in without_litter(folder.iterdir()):
        if matches(path.name, GENERATED):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _walk(path)


def project_files() -> Files:
    paths = [path for path in without_litter(ROOT.iterdir())
             if path.is_file() and matches(path.name, TOP_FILES)]
    paths += [path for name in FOLDERS if (ROOT / name).is_dir() for path in _walk(ROOT / name)]
    return {path.relative_to(ROOT).as_posix(): File(path.read_bytes(),
                                                    bool(path.stat().st_mode & 0o100))
            for path in paths}


def write_files(files: Files, folder: Path) -> None:
    for name, file in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.data)
        if file.executable:
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)


def refuse_among_sources(path: Path) -> None:
    """What is written there would be part of every later lab and archive."""
    for name in FOLDERS:
        if path.resolve().is_relative_to(ROOT / name):
            raise SetupError(f"OUT={path}: choose a place outside the project's {name}/")
