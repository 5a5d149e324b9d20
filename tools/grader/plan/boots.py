"""Whole boots, with their checks, on machines of several shapes."""

from ..model import Group, Item, Kernel, machine

SHAPES = [(1, 1, "32M"), (2, 1, "64M"), (2, 2, "100M"), (4, 2, "256M"), (8, 4, "4G")]
# A name, the boot arguments, and the allocators that offer them.
OPTIONS = [
    ("debug", "slub_debug=FZPU", ("slub", "slab")),
    ("merge", "slab_merge kmalloc_classes=fine", ("slub", "slab")),
    ("orders", "slub_min_order=1 slub_max_order=2 slub_min_objects=4 dma_limit=0x84000000",
     ("slub",)),
    ("zones", "dma_limit=0x84000000", ("slab", "slob")),
]
SUCCESS = (r"^check_alloc_page\(\) succeeded!$", r"^check_kmem\(\) succeeded!$")


def boot(name: str, harts: int, nodes: int, memory: str, bootargs: str = "") -> Group:
    found = f"^machine: harts {harts}, nodes {nodes},"
    return Group("boot", machine(harts, nodes, memory, bootargs),
                 (Item(name, "", 2, (found, *SUCCESS)),))


def groups(kernel: Kernel) -> list[Group]:
    monitor = (
        Item("slabinfo", "slabinfo", 1, (r"^slabinfo - version: 2\.1$", r"^kmem_cache +[1-9]")),
        Item("buddyinfo", "buddyinfo", 1, (r"^Node 1, zone +DMA( +\d+){11}$",)),
        Item("validate", "validate", 1, ("^validate: no problems$",)),
    )
    return [
        *(boot(f"{harts}h-{nodes}n-{memory}", harts, nodes, memory)
          for harts, nodes, memory in SHAPES),
        *(boot(name, 4, 2, "256M", bootargs) for name, bootargs, allocators in OPTIONS
          if kernel.allocator in allocators),
        Group("machine", machine(8, 4, "256M", "boot_checks=off boot_until=pages"),
              kernel.checks("machine")),
        Group("monitor", machine(4, 2, "256M", "boot_checks=off"), monitor),
    ]
