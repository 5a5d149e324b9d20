"""One path at a time, from a state that is staged by hand on a boot that makes no cache."""

from ..model import Group, Kernel, machine


def groups(kernel: Kernel) -> list[Group]:
    return [Group("staged", machine(2, 2, "64M", "boot_checks=off boot_until=pages"),
                  kernel.checks("staged"))]
