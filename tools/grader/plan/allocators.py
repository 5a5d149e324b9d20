"""The kernel's own checks, one by one. The boot checks are off, so that each fails alone."""

from ..model import Group, Kernel, machine

ALONE = "boot_checks=off"
PAGES_ONLY = "boot_checks=off boot_until=pages"


def groups(kernel: Kernel) -> list[Group]:
    kmem = kernel.checks("kmem", 2)
    # These need no working cache, so they are scored on a boot that makes none.
    geometry = tuple(item for item in kmem if item.name.startswith("geometry_"))
    debug = kernel.checks("debug", 2) if kernel.allocator != "slob" else ()
    return [
        Group("pages", machine(4, 2, "256M", PAGES_ONLY), kernel.checks("pages", 2)),
        Group("geometry", machine(2, 1, "32M", PAGES_ONLY), geometry),
        Group("kmem", machine(4, 2, "256M", ALONE), tuple(i for i in kmem if i not in geometry)),
        Group("debug", machine(2, 1, "64M", ALONE), debug),
        Group("slab", machine(4, 2, "64M", ALONE), kernel.checks("slab", 2)),
        Group("slob", machine(4, 2, "64M", ALONE), kernel.checks("slob", 2)),
        Group("input", machine(2, 1, "64M", ALONE), kernel.checks("input")),
        Group("stats", machine(2, 1, "64M", ALONE), kernel.checks("stats")),
        Group("stress", machine(4, 2, "32M", ALONE), kernel.checks("stress", 3)),
    ]
