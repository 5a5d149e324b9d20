"""A throw-away copy of the project, in which variants of a few files are built one by one."""

import copy
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue
from typing import Callable, Iterator, Sequence, TypeVar

from cli.settings import ROOT, SetupError, worker_count
from image.build import build_image
from image.reuse import forget_objects_of, link_file, reuse_objects

from .manifest import Lab
from .sources import Files, write_files

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def listed_files(variable: str) -> list[str]:
    """With absolute paths. As in extra-stubs.sh, a path may have spaces in it."""
    paths, path = [], ""
    for word in os.environ.get(variable, "").split():
        path = f"{path} {word}".lstrip()
        if (ROOT / os.path.expanduser(path)).is_file():
            paths.append(str(ROOT / os.path.expanduser(path)))
            path = ""
    return [*paths, path] if path else paths


class Workspace:
    """It starts with the project's own objects, so that a build compiles only what differs."""

    def __init__(self, reference: Files, allocator: str, must_build: bool = True,
                 **variables: str) -> None:
        self._variables = {"ALLOC": allocator, **variables}
        self._files = dict(reference)
        self._scratch = tempfile.TemporaryDirectory(prefix="ucore-lab-")
        self._root = Path(self._scratch.name)
        write_files(reference, self._root)
        try:
            self.reference_image = build_image(**self._variables)
        except SetupError:
            if must_build:
                self._scratch.cleanup()
                raise
        reuse_objects(self._root, allocator)

    @classmethod
    def of_lab(cls, reference: Files, lab: Lab) -> "Workspace":
        """The project has no allocator of a design lab's name, and so no image for it."""
        return cls(reference, lab.allocator, not lab.start, **lab.variables)

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._scratch.cleanup()

    def copy(self) -> "Workspace":
        """Another folder with the same files and objects."""
        other = copy.copy(self)
        other._scratch = tempfile.TemporaryDirectory(prefix="ucore-lab-")
        other._root = Path(other._scratch.name)
        shutil.copytree(self._root, other._root, dirs_exist_ok=True, copy_function=link_file,
                        ignore=shutil.ignore_patterns("link-*"))
        return other

    def build(self, files: Files, limited: bool = False) -> Path:
        """Makes the copy hold these files, and returns its image, until the next build."""
        changed = {name: file for name, file in files.items() if file != self._files.get(name)}
        gone = self._files.keys() - files.keys()
        forget_objects_of(self._root, gone | changed.keys())
        for linked in self._root.glob("obj/*/link-*"):
            shutil.rmtree(linked)
        for name in gone | changed.keys():  # a copy may have the very same file
            (self._root / name).unlink(missing_ok=True)
        write_files(changed, self._root)
        self._files = dict(files)
        return build_image(self._root, limited, **self._variables, BUILD="",
                           EXTRA=" ".join(listed_files("EXTRA")))

    def each(self, work: Callable[["Workspace", Job], Outcome],
             jobs: Sequence[Job]) -> Iterator[Outcome]:
        """Does a job at a time on each core, in copies. The outcomes come in the jobs' order."""
        idle: SimpleQueue[Workspace] = SimpleQueue()
        count = min(worker_count(), len(jobs)) or 1

        def do(job: Job) -> Outcome:
            workspace = idle.get()
            try:
                return work(workspace, job)
            finally:
                idle.put(workspace)

        with ExitStack() as copies, ThreadPoolExecutor(count) as pool:
            for workspace in [self, *(copies.enter_context(self.copy()) for _ in range(count - 1))]:
                idle.put(workspace)
            yield from pool.map(do, jobs)
