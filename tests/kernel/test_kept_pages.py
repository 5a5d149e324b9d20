"""The per-CPU lists of pages. kept_pages.c has the checks."""

from support import KERNEL_TESTS, ProjectTest

ANYWHERE = ["idle_cpus_give_back", "any_call_gets_kept_pages", "one_block_merges_at_once",
            "few_tables_outlive_their_stacks"]


class KeptPages(ProjectTest):
    def passes(self, checks, **machine):
        output = self.run_ok("".join(f"check {name}; " for name in checks) + "validate", NODES=1,
                             EXTRA=KERNEL_TESTS / "kept_pages.c", BOOTARGS="boot_checks=off",
                             **machine)
        self.assert_lines(output, *(f"check {name}: passed" for name in checks))

    def test_with_plenty_of_memory(self):
        self.passes(["batches_leave_the_zone_alone", *ANYWHERE], SMP=2, MEM="64M")

    def test_on_the_smallest_machine(self):
        self.passes(ANYWHERE, SMP=4, MEM="16M")

    def test_a_scenario_always_splits_and_merges(self):
        output = self.run_ok("pages 4 a1..a8; free a1..a8; " * 3 + "meminfo", SMP=1, NODES=1,
                             BOOTARGS="boot_until=pages")
        self.assert_lines(output, "PerCpuFree: +0 kB")
