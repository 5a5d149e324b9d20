"""KASAN=1 with every allocator, and together with the other options."""

from image.allocators import allocators
from support import ProjectTest
from support.mistakes import MistakesTest

KASAN = {"KASAN": "1"}


class Grades(ProjectTest):
    seconds = 200

    def test_no_allocator_is_reported(self):
        for allocator in allocators():
            with self.subTest(allocator):
                output = self.succeeds("grade", ALLOC=allocator, seconds=600, **KASAN)
                self.assert_lines(output, "kasan/kmalloc_to_the_byte +ok", "stress/torture +ok")


class Options(MistakesTest):
    seconds = 90

    def test_without_optimisation(self):
        self.commit_all(KASAN, DEFS="-O0")

    def test_clang_names_each_mistake(self):
        self.commit_all(KASAN, LLVM="1")

    def test_hardened_and_debugged(self):
        for bootargs in ("slab_merge", "slub_debug=FZPU", "slub_debug=Z", "slub_debug=P"):
            with self.subTest(bootargs):
                self.run_ok("check kasan; torture 30000", HARDEN=1, MEM="64M", BOOTARGS=bootargs,
                            **KASAN)

    def test_a_large_machine(self):
        self.assert_booted(self.run_ok("check kasan/kmalloc_to_the_byte; torture 30000", SMP=16,
                                       NODES=4, MEM="16G", **KASAN))
