"""Threads and user programs. After each program, free pages and live objects must be back."""

from ..model import Group, Item, Kernel, machine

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


def groups(kernel: Kernel) -> list[Group]:
    items = tuple(Item(name, f"leakcheck {words}", 1, (*patterns, BACK))
                  for name, (words, *patterns) in PROGRAMS.items())
    plan = [
        Group("threads", machine(4, 2, "64M", "boot_checks=off"), kernel.checks("threads")),
        Group("programs-1", machine(1, 1, "32M", "boot_checks=off"), (*items, FAILURES)),
        Group("programs-4", machine(4, 2, "64M", "boot_checks=off"), items),
    ]
    if kernel.allocator != "slob":  # it has no debug flags
        debug = machine(2, 1, "32M", "boot_checks=off slub_debug=FZPU")
        plan.append(Group("programs-debug", debug, items))
    return plan
