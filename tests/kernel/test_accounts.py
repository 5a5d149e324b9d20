"""Charges that outlive a group of processes. The suite `threads` checks the accounts themselves."""

import re

from support import KERNEL_TESTS, ProjectTest
from image.build import build_image
from qemu.monitor import Monitor

STILL_CHARGED = r"schedtest has ended, but \d+ bytes are still charged to it$"


class Accounts(ProjectTest):
    def setUp(self):
        self.monitor = Monitor(build_image(EXTRA=str(KERNEL_TESTS / "accounts.c")),
                               {"BOOTARGS": "boot_checks=off slub_debug=FZP", "MEM": "32M",
                                "SMP": "1"})
        self.addCleanup(self.monitor.close)
        self.assertTrue(self.monitor.boot().ok)

    def answer(self, command, ok=True):
        reply = self.monitor.run(command)
        self.assertTrue(reply.alive and reply.ok == ok, reply)
        return reply.output

    def live_objects(self):
        return re.findall(r"^(\S+) +([1-9]\d*) ", self.answer("slabinfo"), re.M)

    def test_a_group_goes_with_its_last_charge(self):
        before = self.live_objects()
        self.assertTrue(before)
        self.assertNotIn("still charged", self.answer("keep handler; run schedtest; drop"))
        self.assert_lines(self.answer("keep group; run schedtest"), STILL_CHARGED)
        self.assertNotEqual(self.live_objects(), before)
        self.answer("drop; validate")
        self.assertEqual(self.live_objects(), before)

    def test_the_audit_finds_a_leak_that_a_free_hides_from_the_counts(self):
        self.answer("keep group; run schedtest")
        output = self.answer("keep group; leakcheck schedtest", ok=False)
        self.assert_lines(output, "leakcheck: schedtest has leaked", STILL_CHARGED)
        self.assertNotIn("is back", output)
