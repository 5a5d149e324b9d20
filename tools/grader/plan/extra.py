"""An instructor's own checks: every CHECK in the files given as EXTRA=."""

from ..model import Group, Kernel, machine


def groups(kernel: Kernel) -> list[Group]:
    return [Group("extra", machine(4, 2, "256M", "boot_checks=off"), kernel.checks("extra", 2))]
