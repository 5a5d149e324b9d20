"""make profile and make bench-sharing."""

import re

from cli.settings import output_folder
from support import KERNEL_TESTS, ProjectTest


class Profile(ProjectTest):
    seconds = 5

    def test_it_counts_each_write_to_a_shared_line_and_repeats_exactly(self):
        runs = []
        for _ in range(2):
            self.succeeds("profile", CMD="check ping_pong; torture 2000", SMP=2, MEM="32M",
                          EXTRA=KERNEL_TESTS / "ping_pong.c")
            runs.append((output_folder("profile") / "callgrind.out").read_text("utf-8"))
        self.assertEqual(*runs)
        self.assertRegex(runs[0], r"ping_pong.c\nfn=ping\n9 \d+ 499\n")
        self.assertRegex(runs[0], r"ping_pong.c\nfn=pong\n14 \d+ 500\n.*\nfn=pong\n15 500 0\n")

    def test_what_is_missing_is_named(self):
        self.assertIn("CMD is empty", self.fails("profile"))
        self.assertIn("unknown command 'nosuch'", self.fails("profile", CMD="nosuch"))
        self.assertIn("--enable-plugins", self.fails("profile", CMD="help", QEMU="false"))

    def test_one_hart_moves_no_line_and_a_pipe_moves_some(self):
        for harts, expected in (1, False), (2, True):
            table = self.succeeds("bench-sharing", CMD="sharing pipe", SMP=harts)
            self.assertEqual(float(re.search(r"(?m)^pipe +(\S+)", table)[1]) > 0, expected, table)
