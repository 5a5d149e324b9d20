"""Finds the definitions of functions in C source, so that the source needs no markers."""

import re
from dataclasses import dataclass

COMMENT_OR_LITERAL = re.compile(
    r"""/\*.*?\*/ | //(?:\\\n|[^\n])* | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*'""",
    re.DOTALL | re.VERBOSE)
DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|[^\n])*", re.MULTILINE)
CLOSER = {"(": ")", "{": "}"}


@dataclass(frozen=True)
class Definition:
    """Offsets into the source."""

    start: int  # of the first line, or of the comment that sits on it
    body: int  # of the opening brace
    end: int  # just behind the closing brace


def _blank(found: "re.Match[str]") -> str:
    return re.sub(r"[^\n]", " ", found[0])


def without_comments(source: str) -> str:
    """With spaces for comments and literals, so that every offset stays."""
    return COMMENT_OR_LITERAL.sub(_blank, source)


def behind_closer(code: str, at: int) -> int:
    """The offset behind the bracket that closes the one at `at`; 0 if none does."""
    depth = 0
    for bracket in re.finditer(f"[{code[at]}{CLOSER[code[at]]}]", code[at:]):
        depth += 1 if bracket[0] == code[at] else -1
        if not depth:
            return at + bracket.end()
    return 0


def _start(source: str, code: str, name_at: int) -> int:
    """Goes back to an empty line, a directive, or the end of what comes before."""
    before = max(code.rfind(";", 0, name_at), code.rfind("}", 0, name_at)) + 1
    start = source.find("\n", before, name_at) + 1 or before if before else 0
    # With its comments filled in, the text has empty lines only between them.
    solid = COMMENT_OR_LITERAL.sub(lambda found: "x" * len(found[0]), source[:name_at])
    gaps = re.finditer(r"^[ \t]*(#(\\\n|[^\n])*)?\n", solid, re.MULTILINE)
    return max([start, *(gap.end() for gap in gaps)])


def definitions(source: str, name: str) -> list[Definition]:
    """There are several only where #if chooses among them."""
    code = DIRECTIVE.sub(_blank, without_comments(source))
    found = []
    for use in re.finditer(rf"\b{re.escape(name)}\s*\(", code):
        if code.count("{", 0, use.start()) != code.count("}", 0, use.start()):
            continue
        parameters_end = behind_closer(code, use.end() - 1)
        brace = re.compile(r"\s*\{").match(code, parameters_end) if parameters_end else None
        if brace and (end := behind_closer(code, brace.end() - 1)):
            found.append(Definition(_start(source, code, use.start()), brace.end() - 1, end))
    return found


def defined_names(source: str) -> list[str]:
    called = dict.fromkeys(re.findall(r"\b(\w+)\s*\(", without_comments(source)))
    starts = {name: found[0].start for name in called if (found := definitions(source, name))}
    return sorted(starts, key=starts.__getitem__)


def mentions(source: str, name: str) -> bool:
    return bool(re.search(rf"\b{re.escape(name)}\b", without_comments(source)))
