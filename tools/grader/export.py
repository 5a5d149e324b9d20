"""The grader's results as files: JUnit XML, and Gradescope's results.json."""

import json
from pathlib import Path
from typing import Sequence

from ucore.junit import Case, write_junit

from .choose import HIDDEN
from .model import Result
from .report import explanation, score

SKIPPED = "the check cannot run on this machine, and so earns nothing"


def _case(result: Result) -> Case:
    return Case(result.group.name, result.item.name, result.seconds,
                explanation(result) if result.problem else "", SKIPPED if result.skipped else "")


def write_junit_results(path: Path, results: Sequence[Result]) -> None:
    write_junit(path, "grade", [_case(result) for result in results])


def _test(result: Result) -> dict[str, object]:
    exercise, case = result.group.exercise, _case(result)
    return {
        "name": f"{exercise}: {result.name}" if exercise else result.name,
        "score": result.earned,
        "max_score": result.item.points,
        "output": case.failure or case.skipped,
        "visibility": "after_published" if result.group.name == HIDDEN else "visible",
    }


def write_gradescope(path: Path, results: Sequence[Result], notes: str) -> None:
    document = {
        "score": score(results)[0],
        "execution_time": round(sum(result.seconds for result in results)),
        "output": notes,
        "tests": [_test(result) for result in results],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document, indent=2) + "\n")
