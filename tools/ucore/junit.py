"""Writes results as JUnit XML, which CI servers and course platforms read."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence
from xml.etree import ElementTree


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    seconds: float
    failure: str = ""
    skipped: str = ""


def _printable(text: str) -> str:
    """XML 1.0 cannot hold most control characters, even escaped."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "?", text)


def write_junit(path: Path, title: str, cases: Sequence[Case]) -> None:
    suite = ElementTree.Element(
        "testsuite", name=title, tests=str(len(cases)),
        failures=str(sum(bool(case.failure) for case in cases)),
        skipped=str(sum(bool(case.skipped) for case in cases)),
        time=f"{sum(case.seconds for case in cases):.3f}")
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=case.group, name=case.name,
                                         time=f"{case.seconds:.3f}")
        if case.failure:
            text = _printable(case.failure)
            ElementTree.SubElement(element, "failure", message=text.splitlines()[0]).text = text
        elif case.skipped:
            ElementTree.SubElement(element, "skipped", message=_printable(case.skipped))
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(suite).write(path, encoding="utf-8", xml_declaration=True)
