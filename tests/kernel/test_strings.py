"""The kernel's own memset, memcpy and memmove. The host's tests run with the C library's."""

from support import KERNEL_TESTS, ProjectTest


class Strings(ProjectTest):
    def test_every_size_and_alignment(self):
        output = self.succeeds("run", EXTRA=KERNEL_TESTS / "strings.c", CMD="check strings", SMP=1,
                               BOOTARGS="boot_checks=off")
        self.assert_lines(output, "check strings: passed")
