"""Takes a lab's functions out of the source, and looks for copies of them elsewhere."""

import functools
import re
from typing import Collection

from cli.settings import SetupError

from .csource import Definition, definitions, mentions, without_comments
from .manifest import Function, Lab
from .sources import File, Files

INCLUDE = "#include <unwritten.h>\n"
ANSWERING_BLOCK = re.compile(r"(?m)^<!-- The next block answers: (.*) -->\n\n(?:.+\n)+")

# A file holds a function's answer if it has this share of the body's characters, in whole lines.
COPIED_SHARE = 0.75
SHORTEST_LINE, SHORTEST_ANSWER = 12, 40


def find(files: Files, function: Function) -> list[Definition]:
    if function.file not in files:
        raise function.entry.error(f"the project has no file {function.file}")
    found = definitions(files[function.file].text, function.name)
    if not found:
        raise function.entry.error(f"{function.file} defines no function {function.name}")
    return found


def with_include(source: str) -> str:
    if INCLUDE in source:
        return source
    first = re.search(r"^#include", without_comments(source), re.MULTILINE)
    at = first.start() if first else 0
    return source[:at] + INCLUDE + source[at:]


def _stub(function: Function, exercise: str) -> str:
    if function.returns is None:
        return f"{{\n    UNWRITTEN({exercise});\n}}"
    result = f"    return {function.returns};\n" if function.returns else ""
    return f"{{\n    UNWRITTEN_BUT_GO_ON({exercise});\n{result}}}"


def _take_out(files: Files, function: Function, exercise: str) -> None:
    places = find(files, function)
    source = files[function.file].text
    for place in reversed(places):
        if function.is_helper:
            source = source[:place.start] + source[place.end:].lstrip("\n")
        else:
            source = source[:place.body] + _stub(function, exercise) + source[place.end:]
    files[function.file] = File.of_text(with_include(source))


def without_answering_blocks(files: Files, lab: Lab) -> Files:
    """A page marks the tables and paragraphs that would do a lab's thinking for the student."""
    def keep_or_drop(block: "re.Match[str]") -> str:
        if lab.name not in block[1].split():
            return block[0]
        return f"(The lab `{lab.name}` has you work this part out.)\n"

    return {name: File.of_text(ANSWERING_BLOCK.sub(keep_or_drop, file.text))
            if name.endswith(".md") and ANSWERING_BLOCK.search(file.text) else file
            for name, file in files.items()}


def blanked(reference: Files, lab: Lab, solved: Collection[str] = (), handout: str = "") -> Files:
    """The files without the answers to any exercise but the solved ones."""
    files = dict(reference)
    gone = [(function, number) for number, exercise in enumerate(lab.exercises, 1)
            if exercise.name not in solved for function in exercise.functions]
    for function, number in gone:
        _take_out(files, function, f'{number}, "{handout}"' if handout else str(number))
    for function, _ in gone:
        if function.is_helper and mentions(files[function.file].text, function.name):
            raise function.entry.error(f"the rest of {function.file} uses {function.name}; "
                                       "name it with 'function =' instead")
    return files


@functools.cache
def _lines(text: str) -> set[str]:
    """Without layout, comments, and the marks of a patch or a quotation. The text need not be C."""
    code = re.sub(r"(?m)/\*.*?(\*/|$)|//.*|^[+>\- \t]*(\* .*)?|[ \t]+", "", text)
    squeezed = (line.strip() for line in code.split("\n"))
    return {line for line in squeezed if len(line) >= SHORTEST_LINE}


def refuse_copies(reference: Files, labs: list[Lab], tree: Files) -> None:
    lines_of = {name: _lines(file.text) for name, file in tree.items() if b"\0" not in file.data}
    for function in (function for lab in labs for function in lab.functions):
        for place in find(reference, function):
            answer = _lines(reference[function.file].text[place.body:place.end])
            size = sum(map(len, answer))
            for name, lines in lines_of.items():
                copied = sum(map(len, answer & lines))
                if size >= SHORTEST_ANSWER and copied >= COPIED_SHARE * size:
                    raise SetupError(f"{name} holds a copy of the body of {function.name}; take "
                                     f"it out, or add 'hide = {name}' to the manifest")
