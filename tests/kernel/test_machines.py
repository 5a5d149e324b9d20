"""Odd machines and firmware. Each works, or is refused at once with the cause."""

import re

from support import ProjectTest
from support.machines import MachineTest

SBI_HSM, SBI_TIME = 0x48534d, 0x54494d45
EXERCISE = "check machine; check fallback_by_distance; torture 100000"


class Shapes(ProjectTest):
    seconds = 20

    def works(self, commands=EXERCISE, **machine):
        output = self.run_ok(commands, **machine)
        self.assert_booted(output)
        return output

    def test_16_mib(self):
        for harts in 1, 4:
            self.works("check stress", MEM="16M", SMP=harts)

    def test_100_mib_on_three_nodes(self):
        self.assert_lines(self.works(MEM="100M", SMP=3, NODES=3), "  node 0: 33 MiB",
                          "  node 2: 34 MiB, distances 30 20 10")

    def test_8_gib(self):
        output = self.works("meminfo; buddyinfo; validate", MEM="8G")
        total = int(re.search(r"^MemTotal: +(\d+)", output, re.M)[1])
        self.assertTrue(8000 << 10 < total < 8192 << 10, total)
        self.assert_lines(output, "Node 0, zone +Normal", "Node 0, zone +DMA",
                          "Node 1, zone +Normal")

    def test_unequal_nodes(self):
        self.assert_lines(self.works(NODE_MEM="17M,5M,41M"), "  node 1: 5 MiB")

    def test_nodes_with_harts_and_no_memory(self):
        for sizes, empty in ("64M,0", 1), ("16M,16M,32M,0", 3):
            self.assertRegex(self.works(NODE_MEM=sizes), rf"node {empty}: 0 MiB, .*CPUs \d")
        self.assertIn("only the last node", self.run_fails("exit", NODE_MEM="0,64M"))

    def test_64_harts(self):
        self.assertIn("harts 64,", self.works("check other_cpus", SMP=64, NODES=4))

    def test_without_sstc(self):
        self.works(MEM="64M", QEMUFLAGS="-cpu rv64,sstc=false")

    def test_counting_instructions_on_many_harts(self):
        self.works(MEM="64M", SMP=8, ICOUNT=1)

    def test_an_initrd_is_left_alone(self):
        initrd = self.scratch() / "initrd"
        initrd.write_bytes(bytes(1 << 20))
        with_it, without = (self.works("meminfo; kerninfo", MEM="64M", SMP=1, INITRD=path)
                            for path in (initrd, ""))
        totals = [int(re.search(r"^MemTotal: +(\d+)", text, re.M)[1])
                  for text in (without, with_it)]
        self.assertEqual(totals[0] - totals[1], 1024)
        self.assertIn("initrd: 1048576 bytes", with_it)


class Firmware(MachineTest):
    def test_no_legacy_calls_and_any_boot_hart(self):
        for hart in 0, 3:
            output = self.run_ok(f"{EXERCISE}; run pipetest", **self.bare_firmware(boot_hart=hart))
            self.assertIn(f"harts 4, nodes 1, boot hart {hart}", output)
            self.assert_booted(output)

    def test_a_missing_extension_is_named(self):
        for extension, name in (SBI_HSM, "hart state management"), (SBI_TIME, "timer"):
            self.assertIn(f"cannot boot: the firmware lacks the SBI {name} extension",
                          self.run_fails("help", **self.bare_firmware(without=extension)))

    def test_one_hart_needs_no_hart_state_management(self):
        self.assert_booted(self.run_ok("exit", SMP=1, **self.bare_firmware(without=SBI_HSM)))


class DeviceTrees(MachineTest):
    def with_memory(self, ranges, more=""):
        return (r"memory@80000000 \{[^}]*\};",
                f'memory@80000000 {{ device_type = "memory"; reg = <{ranges}>; }}; {more}')

    def test_devices_under_other_names(self):
        tree = self.edited_tree(("(serial|uart)@", "tty@"), ("test@", "finisher@"),
                                ("memory@", "ram@"), ("cpu@", "hart@"), (r"\bsoc\b", "bus"))
        self.assert_booted(self.run_ok("check machine", **tree))
        self.assertIn("unknown command", self.run_fails("nosuch", **tree))

    def test_holes_and_reserved_ranges_are_never_touched(self):
        reserved = ("reserved-memory { #address-cells = <2>; #size-cells = <2>; ranges;"
                    " keep@82345678 { reg = <0 0x82345678 0 0x11111>; }; };")
        tree = self.edited_tree(
            self.with_memory("0 0x82001800 0 0x1ffe800  0 0x80000000 0 0x1003000", reserved),
            ("/dts-v1/;", "/dts-v1/; /memreserve/ 0x80800000 0x1000;"))
        output = self.run_ok("check stress; whatis 82345678; whatis 80800000; whatis 81002fff;"
                             "whatis ffffffc081003000; whatis ffffffc082001800", **tree)
        self.assert_lines(output, *["0x8.* the firmware has reserved"] * 2,
                          "0x81002fff .* free page", *["0xffff.* is not memory"] * 2)

    def test_no_memory_on_the_boot_harts_node(self):
        tree = self.edited_tree((r'device_type = "memory";', r"\g<0> numa-node-id = <2>;"))
        output = self.run_ok("check stress", **tree)
        self.assert_lines(output, "  node 0: 0 MiB, .*CPUs 0 1", "  node 2: 64 MiB")

    def test_memory_past_the_limits_is_left_unused(self):
        beyond = ('high { device_type = "memory"; reg = <0x40 0 0 0x40000000>; };'
                  'far { device_type = "memory"; numa-node-id = <9>; reg = <1 0 0 0x200000>; };')
        output = self.run_ok("exit", **self.edited_tree(
            self.with_memory("0 0x80000000 0 0x4000000", beyond)))
        self.assertIn("left unused: 1026 MiB", output)
        self.assert_booted(output)

    def test_overlapping_memory_is_refused(self):
        tree = self.edited_tree(self.with_memory("0 0x80000000 0 0x4000000  0 0x81000000 0 0x1000"))
        self.assertIn("cannot boot: device tree: two of its memory ranges overlap",
                      self.run_fails("exit", **tree))
