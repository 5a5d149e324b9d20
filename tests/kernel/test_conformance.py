"""Both SLUBs make the decisions that Linux was recorded making."""

import gzip

from support import DATA, ProjectTest

# With ICOUNT=1 the first hart is the one that boots, so CPUs 0 and 1 are on node 0.
TWO_NODES = {"SMP": 4, "NODES": 2, "MEM": "256M", "ICOUNT": 1}


class Conformance(ProjectTest):
    seconds = 15

    def assert_prints(self, check, recording, length, **variables):
        output = self.run_ok(f"check {check}", HARDEN=0, **variables)
        ours = [line for line in output.splitlines() if line.startswith("slub ")]
        with (gzip.open if recording.endswith(".gz") else open)(DATA / recording, "rb") as file:
            linux = file.read().decode().splitlines()
        self.assertEqual(len(linux), length)
        for number, (got, expected) in enumerate(zip(ours, linux), 1):
            self.assertEqual(got, expected, f"line {number}")
        self.assertEqual(len(ours), len(linux))

    def test_every_line_of_the_recording(self):
        self.assert_prints("conformance", "linux-5.10-conformance.txt", 15320,
                           ALLOC="slub", SMP=2, NODES=1, MEM="256M")

    def test_classic_slub_hands_out_the_objects_of_linux_5_10(self):
        self.assert_prints("decisions", "linux-5.10-decisions.txt.gz", 22515,
                           ALLOC="slub", **TWO_NODES)

    def test_sheaves_hand_out_the_objects_of_linux_7_3(self):
        self.assert_prints("decisions", "linux-7.3-decisions.txt.gz", 22515,
                           ALLOC="sheaves", **TWO_NODES)

    def test_sheaves_have_the_geometry_of_linux_7_3(self):
        self.assert_prints("shapes", "linux-7.3-shapes.txt.gz", 1341, ALLOC="sheaves", **TWO_NODES)
