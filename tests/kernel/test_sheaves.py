"""ALLOC=sheaves: its grade, its cost beside Linux 7.3's, debugging and hardening."""

import re

from support import KERNEL_TESTS, ProjectTest
from bench.figures import is_footprint, linux_figures, measure
from image.build import build_image

SHARE_OF_LINUX = {"bulk-16": 0.45}
USUAL_SHARE, FOOTPRINT_SHARE = 0.35, 1.05


class Sheaves(ProjectTest):
    seconds = 20

    def test_full_marks(self):
        self.assert_lines(self.succeeds("grade", ALLOC="sheaves"), "kmem/alloc_barn +ok",
                          "stress/torture +ok", r"Total Score: ([1-9]\d+)/\1$")

    def test_a_third_of_linux_and_as_small(self):
        ours, linux = measure(build_image(ALLOC="sheaves")), linux_figures()["linux-7.3-slub"]
        self.assertEqual(len(ours), 12)
        for workload, value in ours.items():
            share = FOOTPRINT_SHARE if is_footprint(workload) else \
                SHARE_OF_LINUX.get(workload, USUAL_SHARE)
            self.assertLessEqual(value, linux[workload] * share, workload)

    def test_one_hart_and_a_node_without_memory(self):
        for machine in {"SMP": 1, "MEM": "32M"}, {"SMP": 4, "NODES": 2, "NODE_MEM": "32M,0"}:
            with self.subTest(machine):
                self.assert_booted(self.run_ok("torture 50000", ALLOC="sheaves", **machine))

    def test_slabinfo_counts_sheaves_as_free_and_reap_takes_them_all(self):
        output = self.run_ok("create c 100; alloc c a1..a200; free a1..a190; slabinfo;"
                             "free a191..a200; reap; slabinfo", ALLOC="sheaves", SMP=1)
        self.assert_lines(output, r"sheaf-60 +[1-9]",
                          r"c +10 +273 +104 +39 +1 : tunables +60 +60 +0 : slabdata +1 +7 +120$",
                          "reap: ", "sheaf-60 +0 +0 ", "c +0 +0 ")

    def test_reports_name_the_bug_and_its_tracks(self):
        output = self.run_fails(
            "check overflow; check write_after_free; check free_twice; check leak; leaks; validate",
            ALLOC="sheaves", EXTRA=KERNEL_TESTS / "bugs.c", BOOTARGS="slub_debug=FZPU")
        self.assertEqual(re.findall("^BUG kmalloc-128: (.*)", output, re.M),
                         ["redzone", "use-after-free", "double-free"])
        self.assert_lines(output, "  last freed by drop_widget",
                          r" +7 +700  kmalloc-128 +make_widget\+", "validate: no problems")
