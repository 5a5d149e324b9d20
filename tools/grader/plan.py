"""What is graded. It depends on what an allocator offers and checks, never on its name."""

from .model import Group, Item, Kernel, machine

ALONE = "boot_checks=off"
PAGES_ONLY = "boot_checks=off boot_until=pages"
# Any other suite is an allocator's own. The checks of "peer" only print, and earn no points.
COMMON_SUITES = {"pages", "kmem", "debug", "input", "stats", "stress", "machine", "threads",
                 "extra", "staged", "peer", "races", "watched"}


def check_groups(kernel: Kernel) -> list[Group]:
    """The kernel's own checks, one by one. The boot checks are off, so that each fails alone."""
    kmem = kernel.checks("kmem", 2)
    # These need no working cache, so they are scored on a boot that makes none.
    geometry = tuple(item for item in kmem if item.name.startswith("geometry_"))
    debug = kernel.checks("debug", 2) if "DEBUG" in kernel.features else ()
    return [
        Group("pages", machine(4, 2, "256M", PAGES_ONLY), kernel.checks("pages", 2)),
        Group("geometry", machine(2, 1, "32M", PAGES_ONLY), geometry),
        Group("kmem", machine(4, 2, "256M", ALONE), tuple(i for i in kmem if i not in geometry)),
        Group("debug", machine(2, 1, "64M", ALONE), debug),
        *(Group(suite, machine(4, 2, "64M", ALONE), kernel.checks(suite, 2))
          for suite in sorted(kernel.suites.keys() - COMMON_SUITES)),
        Group("input", machine(2, 1, "64M", ALONE), kernel.checks("input")),
        Group("stats", machine(2, 1, "64M", ALONE), kernel.checks("stats")),
        Group("stress", machine(4, 2, "32M", ALONE), kernel.checks("stress", 3)),
    ]


SHAPES = [(1, 1, "32M"), (2, 1, "64M"), (2, 2, "100M"), (4, 2, "256M"), (8, 4, "4G")]
# A name, the boot arguments, a feature, and whether the allocator must have it or lack it.
OPTIONS = [
    ("debug", "slub_debug=FZPU", "DEBUG", True),
    ("merge", "slab_merge kmalloc_classes=fine", "SLABS", True),
    ("orders", "slub_min_order=1 slub_max_order=2 slub_min_objects=4 dma_limit=0x84000000",
     "ORDERS", True),
    ("zones", "dma_limit=0x84000000", "ORDERS", False),
]
SUCCESS = (r"^check_alloc_page\(\) succeeded!$", r"^check_kmem\(\) succeeded!$")


def boot(name: str, harts: int, nodes: int, memory: str, bootargs: str = "") -> Group:
    found = f"^machine: harts {harts}, nodes {nodes},"
    return Group("boot", machine(harts, nodes, memory, bootargs),
                 (Item(name, "", 2, (found, *SUCCESS)),))


def boot_groups(kernel: Kernel) -> list[Group]:
    """Whole boots, with their checks, on machines of several shapes."""
    monitor = (
        Item("slabinfo", "slabinfo", 1, (r"^slabinfo - version: 2\.1$", r"^kmem_cache +[1-9]")),
        Item("buddyinfo", "buddyinfo", 1, (r"^Node 1, zone +DMA( +\d+){11}$",)),
        Item("validate", "validate", 1, ("^validate: no problems$",)),
    )
    return [
        *(boot(f"{harts}h-{nodes}n-{memory}", harts, nodes, memory)
          for harts, nodes, memory in SHAPES),
        *(boot(name, 4, 2, "256M", bootargs) for name, bootargs, feature, wanted in OPTIONS
          if (feature in kernel.features) == wanted),
        Group("machine", machine(8, 4, "256M", "boot_checks=off boot_until=pages"),
              kernel.checks("machine")),
        Group("monitor", machine(4, 2, "256M", "boot_checks=off"), monitor),
    ]


BACK = r"^(leak|fail)check: every page and object is back$"
PROGRAMS = {
    "hello": ("hello grader", r"^Hello from process \d+", "^argument 1: grader$"),
    "forktest": ("forktest", "^forktest: 32 children came and went$"),
    "forktree": ("forktree", r"(?s)(^forktree: process \d+ is '[01]{3}'$.*){8}"),
    "cowtest": ("cowtest", "^cowtest: 384 pages were shared"),
    "pipetest": ("pipetest 200000", "^pipetest: 200000 bytes went from CPU 0"),
    "slabtop": ("slabtop", r"^slabtop: \d+ caches", r"^ +\d+ +[1-9]\d* .* proc_struct$"),
    "vmtest": ("vmtest", "^vmtest: new memory is zeros"),
    "schedtest": ("schedtest", "^schedtest: processes are preempted"),
    "forkbomb": ("-m 4M forkbomb", "^forkbomb: fork gave NO_MEM$"),
    "memhog": ("-m 4M memhog", "^memhog: mmap gave NO_MEM", "^memhog: only the child"),
    "crash": ("crash", r"^crash: all \d+ children were killed$"),
    "badcalls": ("badcalls", "^badcalls: every bad call got its error$"),
    "randcalls": ("randcalls 1 8", r"^randcalls: seed 1: [1-8] of 8 children lived"),
}
FAILURES = Item("failcheck", "failcheck exectest", 2, (
    r"^failcheck: failed each of [1-9]\d+ object allocations$",
    r"^failcheck: failed each of [1-9]\d+ page allocations$", BACK))


def program_groups(kernel: Kernel) -> list[Group]:
    """Threads and user programs. After each program, free pages and live objects must be back."""
    items = tuple(Item(name, f"leakcheck {words}", 1, (*patterns, BACK))
                  for name, (words, *patterns) in PROGRAMS.items())
    plan = [
        Group("threads", machine(4, 2, "64M", "boot_checks=off"), kernel.checks("threads")),
        Group("programs-1", machine(1, 1, "32M", "boot_checks=off"), (*items, FAILURES)),
        Group("programs-4", machine(4, 2, "64M", "boot_checks=off"), items),
    ]
    if "DEBUG" in kernel.features:
        debug = machine(2, 1, "32M", "boot_checks=off slub_debug=FZPU")
        plan.append(Group("programs-debug", debug, items))
    return plan


def all_groups(kernel: Kernel) -> list[Group]:
    """Extra checks are an instructor's own. A staged one starts one path from a hand-made state."""
    plan = [*check_groups(kernel), *boot_groups(kernel),
            Group("extra", machine(4, 2, "256M", ALONE), kernel.checks("extra", 2)),
            *program_groups(kernel),
            Group("staged", machine(3, 2, "64M", PAGES_ONLY), kernel.checks("staged"))]
    return [group for group in plan if group.items]
