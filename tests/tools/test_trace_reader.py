"""The trace reader takes what users really have, and names the cause when it cannot."""

import codecs
import gzip
import lzma
import struct

from support import ProjectTest
from support.traces import cache_alloc, cache_free, event, kfree, kmalloc
from traces import TraceError
from traces.lines import Remainder, read_events
from traces.script import Cache, Skip, read_trace

SIZES = "bytes_req=40 bytes_alloc=64 gfp_flags=GFP_KERNEL|__GFP_ZERO"

# What stands before the fields of a kmalloc on CPU 12.
HEADS = {
    "tracefs": "            bash-812     [012] d..1.  5.120001: kmalloc: ",
    "Linux 4": "            bash-812   [012] ....  5.120001: kmalloc: ",
    "no irq-info": "            bash-812     [012]      5.120001: kmalloc: ",
    "tgid": "            bash-812     (    790) [012] .....  5.120001: kmalloc: ",
    "unknown tgid": "          <idle>-0       (-------) [012]  5.120001: kmalloc: ",
    "counter clock": "           <...>-812     [012] .....  5120001: kmalloc: ",
    "latency format": "    bash-812      12d..1.  120us+: kmalloc: ",
    "_node": "            bash-812   [012] ....  5.120001: kmalloc_node: ",
    "space in the task": "     Web Content-812     [012] .....  5.120001: kmalloc: ",
    "CPU in the task": "     a [003] b-1-812     [012] .....  5.120001: kmalloc: ",
    "event in the task": "      a kfree: b-812     [012] .....  5.120001: kmalloc: ",
    "field in the task": "     call_site=1-812     [012] .....  5.120001: kmalloc: ",
    "trace-cmd": "     Web Content-812   [012]     1.000599: kmalloc:              (f+0x10) ",
    "trace-cmd -l": "Web Cont-812    12.....     1.000599: kmalloc:              (f+0x10) ",
    "trace-cmd, raw": "   bash-812   [012]  1.000599: kmalloc:   (f+0x10) [FAILED TO PARSE] ",
    "perf": "     Web Content   812 [012]     1.000599:          kmem:kmalloc: ",
    "perf, period": "bash 790/812 [012]     1.000599:          1 kmem:kmalloc_node: ",
}

# The fields of an allocation of 40 bytes, and its pointer.
FIELDS = {
    f"call_site=ffffffff812030eb ptr=ffff8801cbb91840 {SIZES}": 0xffff8801cbb91840,
    f"call_site=0xffffffff812030eb ptr=0xffff8801cbb91840 {SIZES} node=1": 0xffff8801cbb91840,
    f"call_site=f.isra.0+0x1a/0x40 [ext4] ptr=00000000a1b2c3d4 {SIZES}": 0xa1b2c3d4,
    f"call_site=c01a2b3c ptr=c7a01e40 {SIZES}": 0xc7a01e40,
    f"call_site=f+0x1a/0x40 ptr=00000000a1b2c3d4 name=filp {SIZES}": 0xa1b2c3d4,
    "call_site=0x10 (16) ptr=0xff00 (65280) bytes_req=0x28 (40) bytes_alloc=0x40 (64)": 0xff00,
    f"call_site=f+0x1a ptr=(nil) {SIZES}": 0,
    f"call_site=ffffffff812030eb ptr=          (null) {SIZES}": 0,
    f"call_site=f+0x1a/0x40 ptr=(____ptrval____) {SIZES}": None,
    f"call_site=c01a2b3c ptr=(ptrval) {SIZES}": None,
}

SMALL = (kmalloc(0x1000, 40) + cache_alloc(0x2000, 136, 192, cpu=1).replace("init", "café")
         + kfree(0x1000, cpu=2) + cache_free(0x2000, "cred_jar"))


def parse(line):
    return list(read_events([line], Remainder()))


class TraceReader(ProjectTest):
    def read(self, contents):
        path = self.scratch() / "trace"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_trace(path)

    def test_every_tool_and_column(self):
        for name, head in HEADS.items():
            with self.subTest(name):
                found, = parse(f"{head}call_site=f+0x10 ptr=0xff00 {SIZES}\n")
                self.assertEqual((found.cpu, found.allocates, found.from_cache, found.pointer),
                                 (12, True, False, 0xff00))

    def test_every_form_of_the_fields(self):
        for fields, pointer in FIELDS.items():
            with self.subTest(fields):
                found, = parse(event("kmem_cache_alloc_node", fields))
                self.assertEqual((found.pointer, found.from_cache, found.requested, found.granted),
                                 (pointer, True, 40, 64))

    def test_every_encoding(self):
        expected = self.read(SMALL).encode()
        windows = SMALL.replace("\n", "\r\n")
        forms = {name: windows.encode(name) for name in
                 ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")}
        forms["utf-16-be, marked"] = codecs.BOM_UTF16_BE + forms["utf-16-be"]
        forms["no last newline"] = SMALL.rstrip().encode()
        for name, contents in forms.items():
            with self.subTest(name):
                self.assertEqual(self.read(contents).encode(), expected)
                self.assertEqual(self.read(gzip.compress(contents)).encode(), expected)

    def test_lost_events_and_other_lines_are_counted(self):
        script = self.read(
            "# entries-in-buffer/entries-written: 500/1500   #P:4\n\n"
            "CPU:1 [LOST 200 EVENTS]\nCPU:1 [30 EVENTS DROPPED]\n"
            " :-1    -1 [000]     0.000000: PERF_RECORD_LOST lost 4\n"
            "CPU:2 [LOST EVENTS]\nCPU:2 [EVENTS DROPPED]\n##### CPU 2 buffer started ####\n"
            + SMALL + event("percpu_alloc_percpu", "call_site=f+0x1 ptr=00000000a1b2c3d4 size=8")
            + "\tffffffff812030eb kfree+0x1b ([kernel.kallsyms])\n"
            + "kfree: call_site=f+0x1 ptr=00000000a1b2c3d4\n" + kmalloc(0x3000, 4096)[:-65])
        self.assertEqual(script.events, 5)
        self.assertEqual(script.remainder, Remainder(
            other_lines=2, damaged_lines=1, first_damaged_line=16, events_without_cpu=1,
            lost_events=1234, gaps_of_unknown_size=2))

    def test_what_cannot_be_paired_is_counted(self):
        script = self.read(
            kfree(0x9000) + kfree(0) + kfree(16) + kmalloc(0, 64)
            + kmalloc(0xabcd, 0) + kfree(0xabcd) + kfree(0xabcd)
            + kmalloc(0x5000, 5 << 20) + kfree(0x5000)
            + event("kfree", "call_site=f+0x1 ptr=(____ptrval____)")
            + kmalloc(0x1000, 100) + kmalloc(0x1000, 30) + kfree(0x1000) + kfree(0x8000))
        self.assertEqual(script.skipped, {Skip.EARLIER_OBJECT: 2, Skip.NULL_POINTER: 6,
                                          Skip.TOO_LARGE: 2, Skip.HIDDEN_POINTER: 1})
        self.assertEqual((script.allocated_twice, script.peak_bytes, script.peak_objects),
                         (1, 100, 1))

    def played(self, events):
        """From events such as `a0 f1` (a call and its CPU) on one address, to the same as steps."""
        script = self.read("".join(
            {"a": kmalloc(0x1000, 100, int(cpu)), "f": kfree(0x1000, int(cpu)),
             "o": kmalloc(0x2000, 50, int(cpu))}[call] for call, cpu in events.split()))
        steps = struct.iter_unpack("<3I", script.encode()[24:])
        return script, " ".join(f"{'o' if size == 50 else 'a-fu'[word & 0xff]}{word >> 8}"
                                for word, _, size in steps)

    def test_a_free_that_is_traced_late_belongs_to_the_older_object(self):
        cases = {  # u is a free that the trace never shows
            "a0 a1 f2 o0 f3": "a0 f2 a1 o0 f3",
            "a0 a1 f2 a3 f4 f5": "a0 f2 a1 f4 a3 f5",
            "a0 a1 a2 f3 f4 f5": "a0 f3 a1 f4 a2 f5",
            "a0 a1 a2 f3 f4": "a0 u1 a1 f3 a2 f4",
            "a0 a1 f2 a3 f4": "a0 u1 a1 f2 a3 f4",
            "a0 a1 f2 f3 f4": "a0 f2 a1 f3",
            "a0 a0 f0" + " a0 f0" * 7 + " f1": "a0 u0" + " a0 f0" * 8,
        }
        for events, steps in cases.items():
            with self.subTest(events):
                self.assertEqual(self.played(events)[1], steps)
        script = self.played("a0 a1 f0 o0 f1")[0]
        self.assertEqual((script.late_frees, script.allocated_twice, script.remote_frees,
                          script.peak_bytes, script.peak_objects, script.skipped),
                         (1, 0, 0, 150, 2, {}))

    def test_frees_name_the_caches(self):
        script = self.read(
            cache_alloc(0x1000, 192, 192, site="a") + cache_alloc(0x2000, 192, 192, site="b")
            + cache_alloc(0x3000, 136, 192, site="c") + cache_alloc(0x4000, 136, 192, site="d")
            + cache_alloc(0x5000, 96, 104, site="e")
            + cache_free(0x1000, "dentry") + cache_free(0x2000, "bio") + cache_free(0x4000, "cred"))
        self.assertEqual(script.cache_of_each_origin(), [
            Cache("dentry", 192, 8), Cache("bio", 192, 8), Cache("cred", 136, 64),
            Cache("cred", 136, 64), Cache("size-96", 96, 8)])

    def test_refusals_name_the_cause_and_the_cure(self):
        cases = [
            ("", "no kmem events; enable kmem:kmalloc"),
            (event("sched_switch", "prev_comm=a"), "no kmem events; enable kmem:kmalloc"),
            (bytes(range(256)), "no kmem events"),
            (SMALL.replace("0000000000001000", "(____ptrval____)")
             .replace("0000000000002000", "(____ptrval____)"), r"all \(____ptrval____\).*hash-ptr"),
            (kfree(0x1000), "none of its 1 kmem events is an allocation"),
            ("\n" + event("kmalloc", ""), "from line 2 on, lack call_site="),
            (gzip.compress(SMALL.encode())[:-20], "gzip data is cut short"),
            (lzma.compress(SMALL.encode()), "unxz"),
            (b"\x17\x08Dtracing6\0", "trace-cmd report"),
            (gzip.compress(b"PERFILE2\x68\0"), "perf script"),
            ("".join(cache_alloc(size << 16, size, size) for size in range(1, 4098)),
             "4097 caches, and the limit is 4096"),
        ]
        for contents, message in cases:
            with self.subTest(message), self.assertRaisesRegex(TraceError, message):
                self.read(contents)
        with self.assertRaisesRegex(TraceError, "cannot read it: Is a directory"):
            read_trace(self.scratch())
