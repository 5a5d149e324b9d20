"""SLUB makes the decisions that Linux 5.10 was recorded making."""

from support import DATA, ProjectTest


class Conformance(ProjectTest):
    def test_every_line_of_the_recording(self):
        output = self.run_ok("check conformance", SMP=2, NODES=1, MEM="256M")
        ours = [line for line in output.splitlines() if line.startswith("slub ")]
        linux = (DATA / "linux-5.10-conformance.txt").read_text().splitlines()
        self.assertEqual(len(linux), 15320)
        for number, (got, expected) in enumerate(zip(ours, linux), 1):
            self.assertEqual(got, expected, f"line {number}")
        self.assertEqual(len(ours), len(linux))
