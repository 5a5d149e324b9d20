#!/usr/bin/env python3
"""Runs each test_*.py below tests/, a class at a time on each core. Run it as `make test`."""

import os
import sys
import time
import unittest
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from pathlib import Path

HERE = Path(__file__).resolve().parent
# A test module goes by its own name, whatever its folder.
FOLDERS = sorted({str(path.parent) for path in HERE.rglob("*.py")} - {str(HERE / "support")})
sys.path[:0] = [str(HERE.parent / "tools"), *FOLDERS]

from cli.settings import SetupError, worker_count  # noqa: E402
from course.manifest import students_labs  # noqa: E402
from image.allocators import allocators  # noqa: E402
from image.build import build_image  # noqa: E402
from grader.junit import Case, write_junit  # noqa: E402


class Recorder(unittest.TestResult):
    """Turns every outcome, those of subtests and of setUpClass too, into a Case."""

    def __init__(self):
        super().__init__()
        self.cases = []
        self.started = time.monotonic()

    def record(self, test, **outcome):
        group, _, name = test.id().partition(".")
        self.cases.append(Case(group, name, time.monotonic() - self.started, **outcome))
        self.started = time.monotonic()

    def addSuccess(self, test):
        self.record(test)

    def addSkip(self, test, reason):
        self.record(test, skipped=reason)

    def addFailure(self, test, error):
        self.record(test, failure=self._exc_info_to_string(error, test))

    addError = addFailure

    def addSubTest(self, test, subtest, error):
        if error:
            self.addFailure(subtest, error)


def flatten(suite):
    for entry in suite:
        yield from flatten(entry) if isinstance(entry, unittest.TestSuite) else [entry]


def chosen_classes(pattern, words):
    """The tests by class; the classes that say they take longest come first."""
    classes = {}
    for test in flatten(unittest.TestLoader().discover(folder, pattern) for folder in FOLDERS):
        broken_import = type(test).__module__.startswith("unittest")
        if broken_import or not words or any(word in test.id() for word in words):
            classes.setdefault(type(test), []).append(test)
    return sorted(classes.values(), key=lambda tests: -getattr(tests[0], "seconds", 0))


def run_class(pattern, words, index):
    recorder = Recorder()
    unittest.TestSuite(chosen_classes(pattern, words)[index]).run(recorder)
    return recorder.cases


def build_first(everything):
    """Or two classes that need the same kernel would both compile it, at the same time."""
    build_image()
    if everything and not students_labs():
        builds = [{"KASAN": "1"}, *({"ALLOC": name} for name in allocators())]
        with ThreadPoolExecutor(2) as pool:  # one compiles while the other links
            list(pool.map(lambda variables: build_image(**variables), builds))


def show(case):
    verdict = "FAILED" if case.failure else "skipped" if case.skipped else "ok"
    print(f"{verdict:<7} {case.seconds:5.1f} s  {case.group}.{case.name} {case.skipped}".rstrip())
    if case.failure:
        print(case.failure)
    sys.stdout.flush()


def main():
    pattern = sys.argv[1] if len(sys.argv) > 1 else "test_*.py"
    # Taken out of the environment, so that the makes which the tests run do not obey them too.
    words, junit = os.environ.pop("TESTS", "").split(), os.environ.pop("JUNIT", "")
    count = len(chosen_classes(pattern, words))
    if not count:
        sys.exit(f"TESTS={' '.join(words)}: no test has such a name")
    try:
        build_first(everything=not words)
    except SetupError as error:
        sys.exit(f"set-up error: {error}")
    cases = []
    with ProcessPoolExecutor(worker_count() + 1) as pool:  # some tests mostly wait
        for future in as_completed([pool.submit(run_class, pattern, words, i)
                                    for i in range(count)]):
            for case in future.result():
                show(case)
                cases.append(case)
    if junit:
        write_junit(Path(junit), "tests", cases)
    failed = sum(bool(case.failure) for case in cases)
    skipped = sum(bool(case.skipped) for case in cases)
    print(f"{len(cases) - failed - skipped} passed, {failed} failed"
          + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
