"""`make autograder`: a zip that Gradescope takes as it is."""

import io
import os
import re
import shlex
import zipfile
from pathlib import Path

from cli.litter import without_litter
from cli.settings import SetupError, inherited_variables
from grader import report
from grader.grading import BlankLab
from grader.model import HIDDEN

from .folders import MODEL
from .manifest import SHIPPED, Lab
from .sections import read_text
from .sources import File, Files, project_files
from .variants import STAND_IN
from .workspace import listed_files

TEMPLATES = Path(__file__).with_name("gradescope")
# These describe the instructor's computer, or are the lab's to choose.
LOCAL_VARIABLES = ("ALLOC", "BUILD", "GCCPREFIX", "LLVM", "WERROR")


def _with_includes(path: Path, found: set[Path]) -> None:
    """Adds a file, and the headers beside it that it includes."""
    if path in found:
        return
    found.add(path)
    for name in re.findall(rb'(?m)^[^\w\n]*#\s*include\s*"([^"\n]+)"', path.read_bytes()):
        if (included := path.parent / os.fsdecode(name)).is_file():
            _with_includes(Path(os.path.abspath(included)), found)


def _instructors_files(lab: Lab) -> tuple[Files, dict[str, str]]:
    """The files under instructor/, placed as they were, and the variables that name them there."""
    named = {variable: [Path(os.path.abspath(name)) for name in listed_files(variable)]
             for variable in (("EXTRA", "TRACE") if lab.start else ("EXTRA",))}
    needed: set[Path] = set()
    if lab.manifest.resolve().parent.parent != SHIPPED:
        named["LAB"] = [Path(os.path.abspath(lab.manifest))]
        parts = lab.handout, lab.folder / STAND_IN, *(lab.folder / MODEL).rglob("*")
        needed = {Path(os.path.abspath(path)) for path in without_litter(parts) if path.is_file()}
    for path in (path for paths in named.values() for path in paths):
        _with_includes(path, needed)
    # A lab may take its name from its folder, so that level is kept too.
    top = os.path.commonpath([path.parent.parent for path in needed] or [Path("/")])
    place = {path: f"instructor/{path.relative_to(top).as_posix()}" for path in needed}
    variables = {variable: " ".join(f"../{place[path]}" for path in paths)
                 for variable, paths in named.items() if paths}
    shipped = {"LAB": f"labs/{lab.manifest.parent.name}/{lab.manifest.name}"}
    return {place[path]: File(path.read_bytes()) for path in sorted(needed)}, shipped | variables


def _try_hidden_checks(lab: Lab) -> None:
    """A mistake in them shows here, and not when the first student submits."""
    with BlankLab(lab) as blank:
        hidden = [group for group in blank.groups if group.name == HIDDEN]
        results = blank.try_answer(hidden)
        points = sum(item.points for group in blank.groups for item in group.items)
    for result in results:
        if result.earned < result.item.points:
            print(f"warning: this project's own code fails a hidden check:\n"
                  f"{report.describe(result)}")
    print(f"{lab.name}: {points} points; hidden checks: {len(results)}")


def _zipped(files: Files) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, file in files.items():
            member = zipfile.ZipInfo(name)  # dated 1980, so that make finds no file from the future
            member.external_attr = (0o100755 if file.executable else 0o100644) << 16
            archive.writestr(member, file.data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def autograder_zip(lab: Lab) -> bytes:
    if os.environ.get("TESTS", "").split():
        raise SetupError("an autograder runs all of a lab's checks; leave TESTS out")
    _try_hidden_checks(lab)
    files, variables = _instructors_files(lab)
    given = {**inherited_variables(), "TIMEOUT": os.environ.get("TIMEOUT", ""), **variables}
    settings = shlex.join(f"{name}={value}" for name, value in given.items()
                          if value and name not in LOCAL_VARIABLES)
    if any(re.search("[\ud800-\udfff]", name) for name in files):
        raise SetupError("the name of one of your files or of its folders is not UTF-8; rename it")
    allocator = lab.start or lab.allocator  # the one that setup.sh boots
    for name in "setup.sh", "run_autograder":
        script = read_text(TEMPLATES / name).replace("@SETTINGS@", settings)
        files[name] = File(script.replace("@ALLOC@", allocator).encode(), executable=True)
    return _zipped(files | {f"project/{name}": file for name, file in project_files().items()})
