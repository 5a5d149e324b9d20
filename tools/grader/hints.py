"""One line on why a check failed: the rule that was broken, wherever the kernel has named one."""

import re

from ucore.monitor import Outcome

from .model import Result

UNWRITTEN = r"(\w+\(\) is still to be written.*)"


def _last(pattern: str, output: str) -> str:
    found = re.findall(pattern, output, re.MULTILINE)
    return str(found[-1]) if found else ""


def missing_function(result: Result) -> str:
    """Names the unwritten function at which the kernel has stopped, if it has."""
    return _last(rf"^kernel panic.*\n +{UNWRITTEN}", result.output)


def _accident(result: Result) -> str:
    if Outcome.HUNG.value in result.problem:
        return "it hung: does every loop end, and is every lock released?"
    panic = _last(r"^kernel panic.*\n +(.*)", result.output)
    function = _last(r"^ +-- trap --\n +0x\w+ (\w+)", result.output)
    return f"{panic}, in {function} or what is inlined there" if panic and function else panic


def _cause(result: Result) -> str:
    if rule := _last(r"^ +rule: (.*)", result.output):
        return rule
    if report := re.search(r"^BUG .*\n +(.*)", result.output, re.MULTILINE):
        return report[1]
    accident, rule = _accident(result), _last(r"^testing: (.*)", result.output)
    return f"{rule} ({accident})" if rule and accident else accident


def hint(result: Result) -> str:
    """Empty if the output gives no cause."""
    passed_by = dict.fromkeys(re.findall(f"^{UNWRITTEN}", result.output, re.MULTILINE))
    return missing_function(result) or "; ".join(filter(None, [_cause(result), *passed_by]))
