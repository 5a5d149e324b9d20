"""Gives a copy of the project the objects that are built already, so make compiles what differs."""

import os
import re
import shutil
from pathlib import Path
from typing import Union

from cli.settings import ROOT

# What is made for one tree only, and files that a running make has not finished.
NOT_REUSED = re.compile(r"link-.*|table-.*|extra|.*\.\d+(\..*)?")
AnyPath = Union[str, Path]


def link_file(source: AnyPath, target: AnyPath) -> None:
    """The build replaces files and never writes into one, so two trees can have the same file."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _not_reused(folder: str, names: list[str]) -> list[str]:
    return [name for name in names if NOT_REUSED.fullmatch(name)
            or name.endswith(".o") and f"{name}.d" not in names]


def forget_objects_of(tree: Path, sources: set[str]) -> None:
    """Time stamps are not relied on: a stale object would be graded as the student's work."""
    for listing in tree.glob("obj/**/*.o.d") if sources else ():
        words = set(os.fsdecode(listing.read_bytes()).split())
        if not sources.isdisjoint(map(os.path.normpath, words)):
            listing.with_suffix("").unlink(missing_ok=True)


def reuse_objects(tree: Path, *kinds: str) -> None:
    """Takes each obj/KIND-*. A source that is as the project's gets its time stamp too."""
    sources = [Path(folder, name) for folder, _, names in os.walk(tree) for name in names]
    for kind in {"shared", "user", *kinds}:
        for folder in (ROOT / os.environ.get("BUILD", "")).glob(f"obj/{kind}-[0-9]*"):
            shutil.copytree(folder, tree / "obj" / folder.name, ignore=_not_reused,
                            copy_function=link_file)
    changed = set()
    for source in sources:
        name = source.relative_to(tree)
        if (ROOT / name).is_file() and (ROOT / name).read_bytes() == source.read_bytes():
            os.utime(source, ns=((ROOT / name).stat().st_mtime_ns,) * 2)
        else:
            source.touch()
            changed.add(name.as_posix())
    forget_objects_of(tree, changed)
