#!/usr/bin/env python3
"""Scores the kernel. Run it as `make grade`. Exit status: 0 full marks, 1 fewer, 2 no score."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from grader import report
from grader.model import Kernel, Result
from grader.plan import all_groups
from grader.runner import run_group
from ucore.build import SetupError, build_image, require_qemu, worker_count

DEFAULT_LIMIT = 30


def time_limit() -> int:
    limit = os.environ.get("TIMEOUT") or str(DEFAULT_LIMIT)
    if not limit.isdecimal() or int(limit) < 1:
        raise SetupError(f"TIMEOUT={limit}: give the whole seconds that one check may take")
    return int(limit)


def grade() -> list[Result]:
    require_qemu()
    limit, image = time_limit(), build_image()
    groups = all_groups(Kernel.of_image(image, os.environ.get("ALLOC") or "slub"))
    results = []
    with ThreadPoolExecutor(worker_count()) as pool:
        for finished in pool.map(lambda group: run_group(image, group, limit), groups):
            print("\n".join(map(report.describe, finished)), flush=True)
            results += finished
    return results


def main() -> int:
    try:
        earned, possible = report.score(grade())
    except SetupError as error:
        print(f"set-up error: {error}", file=sys.stderr)
        return 2
    print(f"Total Score: {earned}/{possible}")
    return 0 if earned == possible else 1


if __name__ == "__main__":
    sys.exit(main())
