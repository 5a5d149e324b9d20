"""`kmem caches` and `kmem show`."""

import textwrap
from typing import Iterator

import gdb

from .memory import Cache, PageMap, all_caches, number
from .slub import Slab, SlubCache, Walk, is_slub

INDENT = " " * 14
MAP_WIDTH = 50
MIN_ELIDED_RUN = 5


def _slub_columns(cache: SlubCache, pages: list[int]) -> str:
    slabs = [Slab(cache, page) for page in pages]
    private = [slab.cpu_freelist() for slab in slabs if slab.frozen]
    live = sum(slab.inuse for slab in slabs) - sum(len(each.items) for each in private)
    return f" {live:>7} {sum(len(slab.objects) for slab in slabs):>7} {len(slabs):>6}" + \
        (" DAMAGED" if any(each.damage for each in private) else "")


def list_caches() -> Iterator[str]:
    caches, damage = all_caches()
    pages = PageMap()
    slabs = pages.slabs_by_cache() if is_slub() else None
    yield f"{'name':<19} {'address':<18} {'object':>7} {'slot':>7}" + \
        ("" if slabs is None else f" {'live':>7} {'total':>7} {'slabs':>6}")
    for cache in caches:
        row = f"{cache.name:<19} {cache.address:#x} {cache.object_size:>7} {cache.size:>7}"
        yield row if slabs is None else \
            row + _slub_columns(SlubCache(cache.address, pages), slabs.get(cache.address, []))
    if damage:
        yield f"DAMAGED: {damage}"


def find_cache(text: str) -> Cache:
    caches, damage = all_caches()
    for cache in caches:
        if cache.name == text:
            return cache
    try:
        value = gdb.parse_and_eval(text)
        address = number(value)
        if any(cache.address == address for cache in caches) or damage:
            return Cache(address)
    except (gdb.error, OverflowError):
        pass
    raise gdb.GdbError(f"'{text}' is neither a cache's name nor its address; " +
                       (damage or "'kmem caches' lists them"))


def _chain(label: str, freelist: Walk) -> Iterator[str]:
    runs: list[list[int]] = []
    for index in freelist.items:
        if runs and runs[-1][-1] == index - 1:
            runs[-1].append(index)
        else:
            runs.append([index])
    links = [" -> ".join(map(str, run)) if len(run) < MIN_ELIDED_RUN
             else f"{run[0]} -> ... -> {run[-1]}" for run in runs]
    yield from textwrap.wrap(" -> ".join([label, *links, freelist.damage or "NULL"]), 79,
                             initial_indent=INDENT, subsequent_indent=INDENT + "  ",
                             break_on_hyphens=False)


def _draw_slab(heading: str, slab: Slab, with_pobjects: bool) -> Iterator[str]:
    own, private = slab.own_freelist(), slab.cpu_freelist()
    marks = {**dict.fromkeys(own.items, "."), **dict.fromkeys(private.items, "c")}
    picture = "".join(marks.get(index, "#") for index in range(len(slab.objects)))
    yield (f"  {heading:<10}{slab.address:#x} node {slab.node}, inuse {slab.inuse}/{len(picture)}, "
           f"frozen {slab.frozen:d}" + (f", pobjects {slab.pobjects}" if with_pobjects else ""))
    for start in range(0, len(picture), MAP_WIDTH):
        yield f"{start:>17} |{picture[start:start + MAP_WIDTH]}|"
    if private.items or private.damage:
        yield from _chain("CPU freelist", private)
    if own.items or own.damage:
        yield from _chain("own freelist", own)


def show_cache(text: str) -> Iterator[str]:
    if not is_slub():
        raise gdb.GdbError("only SLUB can be shown; this kernel was built with another ALLOC")
    cache = SlubCache(find_cache(text).address, PageMap())
    listed: set[int] = set()

    def draw(heading: str, slabs: Walk, with_pobjects: bool = False) -> Iterator[str]:
        listed.update(slabs.items)
        for page in slabs.items:
            yield from _draw_slab(heading, Slab(cache, page), with_pobjects)
            heading = ""
        if slabs.damage:
            yield f"  {heading:<10}{slabs.damage}"

    shared = cache.fields["shared"]
    yield f"cache {cache.name}, (struct kmem_cache *){cache.address:#x}"
    yield (f"  object {cache.object_size} bytes, slot {cache.size}, order {shared['order']}, "
           f"cpu_partial {shared['cpu_partial']}, min_partial {shared['min_partial']}")
    for index, cpu in enumerate(cache.cpus):
        has_slabs = number(cpu["page"]) or number(cpu["partial"])
        yield f"CPU {index}" + ("" if has_slabs else ": no slab")
        yield from draw("page", cache.cpu_page(cpu))
        yield from draw("partial", cache.cpu_partial(cpu), with_pobjects=True)
    for index, node in enumerate(cache.nodes):
        yield f"node {index}: nr_partial {node['nr_partial']}"
        yield from draw("partial", cache.node_list(node["partial"]))
        yield from draw("full", cache.node_list(node["full"]))
    rest = [page for page in cache.pages.slabs_by_cache().get(cache.address, [])
            if page not in listed]
    if rest:
        yield "on no list"
        yield from draw("", Walk(rest, ""))
    yield "# live   c on the CPU's freelist   . on the slab's own"
