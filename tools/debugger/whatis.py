"""`kmem whatis`: who owns an address."""

import re
from typing import Iterator

import gdb

from .memory import (KERNBASE, KSTACK_AREA, KSTACK_AREA_END, MAX_ORDER, PAGE_MAP, PAGE_MAP_END,
                     PGSIZE, Cache, PageMap, allocator_commands, number, pointer_to)

SLAB_STORE_USER = 0x800


def _symbol_at(address: int) -> str:
    text = str(gdb.execute(f"info symbol {address:#x}", to_string=True))
    # In any language, only the answer that there is no symbol repeats the address.
    return "" if f"{address:#x}" in text else text.strip()


def _call_site(address: int) -> str:
    line = gdb.find_pc_line(address - 1)
    place = f" at {line.symtab.filename}:{line.line}" if line.symtab else ""
    name = re.match(r"\S+( \+ \d+)?", _symbol_at(address))
    return (name[0] if name else f"{address:#x}") + place


def tracks(cache: Cache, start: int) -> Iterator[str]:
    if not number(cache.fields["flags"]) & SLAB_STORE_USER:
        return
    info = pointer_to("debug_info", start + int(cache.fields["debug_offset"]))
    for verb in "allocated", "freed":
        caller = number(info[verb]["caller"])
        yield f"  last {verb} by {_call_site(caller)} on CPU {info[verb]['cpu']}" if caller else \
            f"  never {verb}"


def _in_slab(pages: PageMap, head: int, address: int) -> Iterator[str]:
    owner = number(pages[head]["cache"])
    try:
        cache = Cache(owner)
    except gdb.MemoryError:
        yield f"in a slab whose cache is DAMAGED: wild pointer {owner:#x}"
        return
    if allocator := allocator_commands():
        yield from allocator["whatis"](owner, pages, head, address)
    else:
        yield f"in the slab at {pages.address_of(head):#x} of {cache.name}"


def _free_page(pages: PageMap, address: int) -> str:
    for order in range(MAX_ORDER + 1):
        start = address - address % (PGSIZE << order)
        block = pages.page_of(start)
        if pages.manages(block) and pages.type_of(block) == "free head" and \
                int(pages[block]["order"]) == order:
            return f"a free page, in the block of order {order} at {start:#x}"
        if pages.manages(block) and pages.type_of(block) == "per cpu" and \
                address < start + int(pages[block]["pages"]) * PGSIZE:
            return "a free page, on a CPU's list"
    return "a free page, in no block"


def _in_managed_page(pages: PageMap, address: int) -> Iterator[str]:
    page = pages.page_of(address)
    kind, head, node = pages.type_of(page), pages.head_of(page), int(pages[page]["node"])
    if head is None or kind in ("damaged", "reserved"):
        yield f"in a page whose struct Page, at {page:#x}, is DAMAGED"
    elif kind == "slab":
        yield from _in_slab(pages, head, address)
    elif kind == "large":
        start = pages.address_of(head)
        yield (f"offset {address - start} in the large kmalloc block {start:#x} "
               f"({number(pages[head]['large_pages']) * PGSIZE} bytes), on node {node}")
        yield f"  allocated by {_call_site(number(pages[head]['large_caller']))}"
    elif kind == "allocated":
        yield f"a page allocated with alloc_pages, on node {node}"
    else:
        yield f"{_free_page(pages, address)}, on node {node}"


def _describe(pages: PageMap, address: int) -> Iterator[str]:
    if KERNBASE <= address < KSTACK_AREA:
        if pages.manages(pages.page_of(address)):
            yield from _in_managed_page(pages, address)
        elif _symbol_at(address):
            yield f"in the kernel's image: {_symbol_at(address)}"
        else:
            yield "not the buddy allocator's: reserved at boot, a device or a hole"
    elif KSTACK_AREA <= address < KSTACK_AREA_END:
        yield "a kernel stack, or a guard page between two"
    elif PAGE_MAP <= address < PAGE_MAP_END:
        yield f"the struct Page of {pages.address_of(address):#x}"
    elif address < PGSIZE:
        yield "NULL, a field reached through NULL, or ZERO_SIZE_PTR"
    else:
        yield "not a kernel address"


def whatis(address: int) -> Iterator[str]:
    pages = PageMap()
    prefix = f"{address:#x} is "
    if address < KSTACK_AREA - KERNBASE and (
            pages.manages(pages.page_of(KERNBASE + address)) or _symbol_at(KERNBASE + address)):
        address += KERNBASE
        prefix += f"the physical address of {address:#x}: "
    first, *rest = _describe(pages, address)
    yield prefix + first
    yield from rest
