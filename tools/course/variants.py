"""Other versions of a lab's functions: its right solutions, and its stand-in.

Each is a C file of function definitions and nothing else. They take the place of the lab's own.
"""

from pathlib import Path

from cli.litter import without_litter
from cli.settings import SetupError

from .blank import find, with_include
from .csource import defined_names, definitions, mentions
from .manifest import Function, Lab
from .sections import read_text
from .sources import File, Files

STAND_IN, SOLUTIONS = "stand-in.c", "solutions"

Texts = dict[str, str]  # each function with its comment, by name, in the file's order


def _read(path: Path) -> Texts:
    source = read_text(path)
    return {name: source[place.start:place.end]
            for name in defined_names(source) for place in definitions(source, name)}


def _with_helpers(name: str, texts: Texts, helpers: set[str]) -> str:
    """Puts the helpers that it needs in front of it, and takes those out of `helpers`."""
    used = [helper for helper in texts if helper in helpers and mentions(texts[name], helper)]
    helpers.difference_update(used)
    return "\n\n".join([*(_with_helpers(helper, texts, helpers) for helper in used), texts[name]])


def _rewritten(files: Files, functions: list[Function], texts: Texts, helpers: set[str]) -> File:
    """The functions are of one file. Those that `texts` does without are taken out."""
    source, parts, done = files[functions[0].file].text, [], 0
    places = sorted(((place, function.name) for function in functions
                     for place in find(files, function)), key=lambda pair: pair[0].start)
    for place, name in places:
        parts.append(source[done:place.start])
        parts.append(_with_helpers(name, texts, helpers) if name in texts else "")
        done = place.end
    return File.of_text(with_include("".join(parts) + source[done:]))


def variant(reference: Files, lab: Lab, path: Path) -> Files:
    """The lab's files, with the functions of the file at `path`."""
    texts = _read(path)
    helpers = texts.keys() - {function.name for function in lab.functions}
    return {file: _rewritten(reference, [each for each in lab.functions if each.file == file],
                             texts, set(helpers)) for file in lab.files}


def solutions(lab: Lab) -> list[Path]:
    return without_litter((lab.folder / SOLUTIONS).glob("*.c"))


def stand_in(reference: Files, lab: Lab) -> Files:
    """Empty if the lab has none."""
    path = lab.folder / STAND_IN
    return variant(reference, lab, path) if path.exists() else {}


def without_twins(files: Files, lab: Lab) -> Files:
    """Functions outside the lab that would give it away get the stand-in's text."""
    files = dict(files)
    for twin in lab.twins:
        texts = _read(lab.folder / STAND_IN)
        if twin.name not in texts:
            raise SetupError(f"{twin.entry.place}: {STAND_IN} must define {twin.name}")
        files[twin.file] = _rewritten(files, [twin], texts, set())
    return files
