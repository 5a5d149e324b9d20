"""Defines gdb's `kmem` commands. `make gdb` loads it; by hand: source tools/debugger/kmem.py"""

import sys
from pathlib import Path
from typing import Iterator

import gdb

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from debugger.memory import all_caches, kernel_view, number  # noqa: E402
from debugger.show import list_caches, show_cache  # noqa: E402
from debugger.whatis import whatis  # noqa: E402


def print_lines(lines: Iterator[str]) -> None:
    with kernel_view():
        try:
            for line in lines:
                gdb.write(line + "\n")
        except gdb.MemoryError as error:
            raise gdb.GdbError(f"DAMAGED: {error}") from error


def address_of(expression: str) -> int:
    value = gdb.parse_and_eval(expression)
    is_no_number = value.type.strip_typedefs().code in (
        gdb.TYPE_CODE_FUNC, gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_STRUCT)
    return number(value.address if is_no_number and value.address else value)


class Kmem(gdb.Command):
    """Look at the kernel's allocators."""

    def __init__(self) -> None:
        super().__init__("kmem", gdb.COMMAND_DATA, gdb.COMPLETE_NONE, True)

    def invoke(self, argument: str, from_tty: bool) -> None:
        raise gdb.GdbError("usage: kmem caches | kmem show CACHE | kmem whatis ADDRESS")


class Caches(gdb.Command):
    """List the caches.
Usage: kmem caches"""

    def __init__(self) -> None:
        super().__init__("kmem caches", gdb.COMMAND_DATA, gdb.COMPLETE_NONE)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if argument:
            raise gdb.GdbError("usage: kmem caches")
        print_lines(list_caches())


class Show(gdb.Command):
    """Draw a cache's CPUs, nodes, slabs and objects.
Usage: kmem show NAME | EXPRESSION"""

    def __init__(self) -> None:
        super().__init__("kmem show", gdb.COMMAND_DATA)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if not argument:
            raise gdb.GdbError("usage: kmem show NAME | EXPRESSION")
        print_lines(show_cache(argument))

    def complete(self, text: str, word: str) -> list[str]:
        try:
            with kernel_view():
                names = [cache.name for cache in all_caches()[0]]
        except gdb.GdbError:
            return []
        # gdb starts a new word at the '-' of kmalloc-64.
        return [name[len(text) - len(word or ""):] for name in names if name.startswith(text)]


class Whatis(gdb.Command):
    """Name the owner of a virtual or physical address.
Usage: kmem whatis EXPRESSION"""

    def __init__(self) -> None:
        super().__init__("kmem whatis", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if not argument:
            raise gdb.GdbError("usage: kmem whatis EXPRESSION")
        try:
            # In the user's own frame if possible: kernel_view() may choose another hart.
            try:
                address = address_of(argument)
            except gdb.MemoryError:
                with kernel_view():
                    address = address_of(argument)
        except gdb.error as error:
            raise gdb.GdbError(f"'{argument}' is no address: {error}") from error
        print_lines(whatis(address))


for command in Kmem, Caches, Show, Whatis:
    command()
