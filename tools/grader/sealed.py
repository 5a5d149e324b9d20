"""Tells the kernel's verdicts from lines that the code under test has printed.

The kernel gets a random word, the seal, and prints it with each verdict and each command's status:
see print_verdict() in kern/debug/command.h. The commands go on its command line, because typed ones
would arrive at moments that the host chooses.
"""

import re
import secrets
from pathlib import Path
from typing import Iterable, Mapping

from course.csource import without_comments
from course.sources import Files
from qemu.monitor import Monitor, Outcome, Reply, decoded

VERDICT = re.compile(r"^(?:check \S+: (?:passed|skipped)|check_\w+\(\) succeeded!|meter: \d|"
                     r"(?:leak|fail)check: (?:every page|failed each)).*", re.MULTILINE)
FORGED = "not the kernel's own: "


class SealedMonitor(Monitor):
    def __init__(self, image: Path, machine: Mapping[str, str], commands: Iterable[str]) -> None:
        self._seal = secrets.token_hex(8)
        # A loop that prints runs few instructions, so with ICOUNT the watchdog would take long to
        # end it. The checks that need no cache make too few calls to print this much otherwise.
        if "boot_until=pages" in machine["BOOTARGS"]:
            self.most_output = 1 << 20
        script = "\n".join(commands)
        bootargs = f"{machine['BOOTARGS']} seal={self._seal} -- {script}"
        super().__init__(image, {**machine, "BOOTARGS": bootargs}, lifetime=3600)

    def next_reply(self, seconds: float) -> Reply:
        """What the next line of commands printed, without its echo."""
        reply = self._read_reply(seconds)
        return Reply(reply.outcome, re.sub(r"\AK> .*\n", "", reply.output))

    def _read(self, seconds: float) -> Reply:
        outcome, received = self._read_until(f"{self._seal}=".encode(), seconds)
        if outcome is Outcome.SUCCEEDED and received.pop() != ord("1"):
            outcome = Outcome.FAILED
        first, *sealed = decoded(received).split(f"{self._seal}:")
        texts = [_disarmed(first)]
        for verdict, _, rest in (text.partition("\n") for text in sealed):
            texts += [verdict, _disarmed(rest)]
        # A verdict starts a line, even if the text before it has not ended its own.
        return Reply(outcome, "".join(text.removesuffix("\n") + "\n" for text in texts if text))


def _disarmed(text: str) -> str:
    return VERDICT.sub(rf"{FORGED}\g<0>", text)


def forgery_in(output: str) -> str:
    found = re.search(f"^{FORGED}(.{{,60}})", output, re.MULTILINE)
    return f"it prints '{found[1]}', as only the kernel's checks may" if found else ""


def reach_for_the_seal(submitted: Files, handed_out: Files) -> str:
    """No lab needs these names. This is a warning and no barrier, because a macro can hide them."""
    for name, file in submitted.items():
        before = handed_out[name].text if name in handed_out else ""
        for word in re.findall(r"\b(?:print_verdict|seal_verdicts|command_line)\b|(?<=[.>])seal\b",
                               without_comments(file.text)):
            if word not in before:
                return f"{name} uses {word}, with which verdicts can be forged"
    return ""
