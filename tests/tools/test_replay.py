"""make replay, make compare, and what make bench-linux does before it builds Linux."""

import re
import struct

from support import KERNEL_TESTS, ProjectTest
from support.traces import cache_alloc, cache_free, kfree, kmalloc
from traces.replay import SAMPLE_TRACE, figure
from traces.script import read_trace

SPY = KERNEL_TESTS / "replay_spy.c"
ONE_HART = {"SMP": 1, "MEM": "32M"}


class Replay(ProjectTest):
    seconds = 10

    def trace(self, text):
        path = self.scratch() / "my trace.txt"
        path.write_text(text)
        return path

    def script(self, text, change=lambda script: script):
        path = self.trace(text)
        path.write_bytes(change(read_trace(path).encode()))
        return path

    def test_the_counts_of_the_real_trace(self):
        output = self.succeeds("replay", TRACE=SAMPLE_TRACE)
        self.assert_lines(
            output, "events 68989$", "remote frees 5876$",
            "skipped 610 frees of an object allocated before the trace$",
            "skipped 113 events with a NULL or zero-size pointer$", "allocations 34441$",
            "frees 33825$", "live at the end 616$", "peak live bytes 1496872$")
        self.assertGreater(figure(output, "peak pages") * 4096, 1496872)
        for call, total in ("alloc", 34441), ("free", 33825):
            calls = [int(count) for count in re.findall(rf"^path {call} +\S+ +(\d+)", output, re.M)]
            self.assertEqual(sum(calls), total)
            self.assertLess(calls[0], total)

    def test_filling_and_changing_hart_are_not_counted(self):
        def cost(size, cpus):
            text = "".join(cache_alloc(0x1000, size, size, i % cpus)
                           + cache_free(0x1000, "a", i % cpus) for i in range(4000))
            output = self.succeeds("replay", TRACE=self.trace(text), SMP=2, NODES=1)
            self.assertEqual(figure(output, "changes of hart"), 3999 * (cpus - 1))
            return figure(output, "instructions a call")

        plain = cost(64, 1)
        self.assertTrue(10 < plain < 50, plain)
        self.assertAlmostEqual(cost(4096, 2), plain, delta=1)

    def test_each_event_runs_on_its_cpu_in_order(self):
        text = (kmalloc(0x1000, 10, cpu=2) + cache_alloc(0x2000, 20, 24, cpu=4)
                + kfree(0x2000, cpu=300) + kmalloc(0x1000, 30000, cpu=1) + kfree(0x1000, cpu=5))
        output = self.run_ok("spy", EXTRA=SPY, INITRD=self.script(text), SMP=3)
        self.assertEqual(re.findall("^spy: (.*)", output, re.M), [
            "CPU 2 allocates 10 by kmalloc", "CPU 1 allocates 20 by cache", "CPU 0 frees by cache",
            "CPU 1 frees by kfree", "CPU 1 allocates 30000 by kmalloc", "CPU 2 frees by kfree",
            "done after 6 steps"])

    def test_a_changed_byte_is_found(self):
        text = kmalloc(0x1000, 21) + kmalloc(0x2000, 21) + kfree(0x1000) + kfree(0x2000)
        found = "spy: the contents of a live object have changed after 2 steps"
        output = self.run_ok("spy 0; spy 15; spy 20; spy 21", EXTRA=SPY, INITRD=self.script(text),
                             **ONE_HART)
        self.assert_lines(output, found, found, found, "spy: done")
        never_freed = self.script(kmalloc(0x1000, 21) + kmalloc(0x2000, 21))
        self.assertIn(found, self.run_ok("spy 8", EXTRA=SPY, INITRD=never_freed, **ONE_HART))

    def test_oddities_are_reported_and_are_no_error(self):
        text = "CPU:0 [LOST 7 EVENTS]\n" + kmalloc(0x1000, 100) + kmalloc(0x1000, 30)
        output = self.succeeds("replay", TRACE=self.trace(text), ICOUNT=0, **ONE_HART)
        self.assert_lines(output, "allocated twice 1 ", "lost events 7 ", "the trace has no frees",
                          "allocations 2$", "frees 0$", "live at the end 1$",
                          "peak live bytes 100$", "instructions are counted only with ICOUNT=1")

    def test_a_trace_that_does_not_fit_names_enough_memory(self):
        trace = self.trace("".join(kmalloc(i << 24, 4 << 20) for i in range(1, 10)))
        output = self.fails("replay", TRACE=trace, **ONE_HART)
        advice = re.search(r"does not fit the machine's 32M .* Try MEM=(\w+)", output)
        self.assertTrue(advice, output)
        self.assertIn("\nallocations 9\n", self.succeeds("replay", TRACE=trace, MEM=advice[1]))

    def test_a_missing_trace_is_named(self):
        self.assertIn("replay: no such.txt: cannot read it: No such file",
                      self.fails("replay", TRACE="no such.txt"))

    def test_the_kernel_refuses_a_damaged_script(self):
        def last_step(*words):
            return lambda script: script[:-12] + struct.pack("<3I", *words)

        self.assertIn("the initrd holds no script", self.run_fails("replay", **ONE_HART))
        text = kmalloc(0x1000, 8) + kfree(0x1000) + kmalloc(0x1000, 8) + kfree(0x1000)
        for message, change in (("its length", lambda script: script[:-1]),
                                ("impossible kind, slot", last_step(2, 1, 0)),
                                ("size or cache", last_step(1, 0, 0)),
                                ("a slot that is in use", last_step(0, 0, 8))):
            with self.subTest(message):
                self.assertIn(message, self.run_fails("replay", INITRD=self.script(text, change),
                                                      **ONE_HART))


class BenchLinux(ProjectTest):
    def test_what_is_missing_or_wrong_is_named(self):
        folder = self.scratch()
        for variables, message in (({}, r"apt-get install linux-source-6\.12"),
                                   ({"LINUX": "6.1-slab"}, r"apt-get install linux-source-6\.1\b"),
                                   ({"LINUX": "slab"}, "LINUX=slab: give `all`, or some of"),
                                   ({"RUNS": "0"}, "RUNS=0: give a number"),
                                   ({"LINUX_BUILD": folder / "a b"}, "space.*set LINUX_BUILD")):
            with self.subTest(message):
                settings = {"LINUX_SOURCES": folder, "LINUX_BUILD": folder, **variables}
                self.assertRegex(self.fails("bench-linux", **settings), message)
