"""Other systems, firmware and toolchains. Run with `make matrix`."""

import os
import shlex
import shutil

from course.blank import blanked
from course.manifest import find_lab
from course.sources import project_files, write_files
from support import ProjectTest, copy_of_project, execute
from support.systems import FULL_MARKS, debian_tree, in_tree, need
from test_plain_c import add_plain_c, assert_plain_c

WORKOUT = "check machine; check stress; run forktree; run cowtest"


class FreshDebian:
    """From a minimal tree, with nothing but the README's commands."""

    seconds = 300

    @classmethod
    def setUpClass(cls):
        cls.tree = debian_tree(cls.release, cls.release, "--variant=apt")
        shutil.rmtree(cls.tree / "project", ignore_errors=True)
        copy_of_project(cls.tree / "project")

    def inside(self, script):
        status, output = in_tree(self.tree, f"cd /project && tools/setup.sh run && {script}")
        self.assertEqual(status, 0, output[-6000:])
        return output

    def test_boot_and_grade(self):
        output = self.inside("make qemu WERROR=1 && make grade WERROR=1 && "
                             "qemu-system-riscv64 --version && "
                             "riscv64-unknown-elf-gcc -dumpversion")
        self.assert_booted(output)
        self.assertRegex(output, FULL_MARKS)
        self.assert_lines(output, *self.versions)
        self.assertNotRegex(output, "qemu.*warning")

    def test_a_submission_that_panics_at_boot_gets_its_score(self):
        write_files(blanked(project_files(), find_lab("buddy"), ["merge"]), self.tree / "handin")
        output = self.inside("! make grade LAB=buddy HANDIN=/handin")
        self.assertIn("\nTotal Score: 40/100\n", output)

    def test_plain_c(self):
        shutil.rmtree(self.tree / "plain_c", ignore_errors=True)
        arguments = add_plain_c(copy_of_project(self.tree / "plain_c"))
        assert_plain_c(self, self.inside(f"make -C /plain_c WERROR=1 {shlex.join(arguments)}"))


class Debian12(FreshDebian, ProjectTest):
    release = "bookworm"
    versions = r"OpenSBI v1\.1", r"QEMU emulator version 7\.2", "12"


class Debian13(FreshDebian, ProjectTest):
    release = "trixie"
    versions = r"OpenSBI v1\.[56]", r"QEMU emulator version 10\.", "14"

    def test_harts_that_do_not_set_the_a_and_d_bits(self):
        self.assert_booted(self.inside(f"make -j2 run WERROR=1 MEM=64M CMD='{WORKOUT}' "
                                       "QEMUFLAGS='-cpu rv64,svadu=false,svade=true'"))

    def test_the_whole_test_suite(self):
        self.assertRegex(self.inside("tools/setup.sh && make test WERROR=1"),
                         r"\n\d+ passed, 0 failed")


class DebianTesting(FreshDebian, ProjectTest):
    """Its GCC has no <stdint.h>. Its versions keep rising, so these are the lowest."""

    release = "forky"
    versions = r"OpenSBI v", r"QEMU emulator version (1[1-9]|[2-9]\d)\.", r"(1[5-9]|[2-9]\d)\b"


class OpenSBI(ProjectTest):
    def boots_with(self, release, version):
        tree = debian_tree(f"opensbi-{release}", release, "--variant=extract", "--include=opensbi")
        # 0.9 comes only as .elf; 1.6's .elf is linked at 0, so only its .bin loads.
        firmware = min(tree.glob("usr/lib/riscv64-linux-gnu/opensbi/generic/fw_dynamic.*"))
        for harts, nodes in (1, 1), (4, 2):
            output = self.run_ok(WORKOUT, BIOS=firmware, SMP=harts, NODES=nodes, MEM="64M")
            self.assertIn(f"OpenSBI v{version}", output)
            self.assert_booted(output)
        self.assertIn("unknown command", self.run_fails("nosuch", BIOS=firmware))

    def test_0_9(self):
        self.boots_with("bullseye", "0.9")

    def test_1_1(self):
        self.boots_with("bookworm", "1.1")

    def test_1_6(self):
        self.boots_with("trixie", "1.6")


class Toolchains(ProjectTest):
    seconds = 120

    def grades(self, **variables):
        self.assertRegex(self.succeeds("grade", WERROR=1, **variables), FULL_MARKS)
        self.assert_lines(self.run_ok("backtrace", WERROR=1, **variables),
                          r"    \S+ command_backtrace\+", r"    \S+ run_line\+")

    def test_clang_with_lld(self):
        need("clang", "ld.lld")
        self.grades(LLVM=1)

    def test_a_linux_compiler_whose_default_is_pie(self):
        need("riscv64-linux-gnu-gcc")
        self.grades(GCCPREFIX="riscv64-linux-gnu-")

    def test_without_optimisation(self):
        self.grades(DEFS="-O0")
        self.grades(DEFS="-Og")

    def test_the_prefix_riscv64_elf_and_only_posix_tools(self):
        """The compiler is the usual one under Arch's and Homebrew's name; the rest is BusyBox."""
        need("riscv64-unknown-elf-gcc", "busybox")
        path = self.scratch()
        for applet in execute(["busybox", "--list"])[1].split():
            (path / applet).symlink_to(shutil.which("busybox"))
        for tool in "gcc", "ld", "nm", "objcopy", "size", "addr2line":
            (path / f"riscv64-elf-{tool}").symlink_to(shutil.which(f"riscv64-unknown-elf-{tool}"))
        for tool in "make", "qemu-system-riscv64":
            (path / tool).unlink(missing_ok=True)
            (path / tool).symlink_to(os.path.realpath(shutil.which(tool)))
        status, output = execute([path / "make", "-j2", "qemu", "V=", f"BUILD={path}/out"],
                                 stdin=b"backtrace\nrun hello\n", environment={"PATH": str(path)})
        self.assertEqual(status, 0, output[-3000:])
        self.assert_lines(output, "riscv64-elf-gcc ",
                          r"    \S+ run_line\+0x\w+ at kern/monitor/monitor.c:\d+$")
        self.assertNotIn("failed:", output)


class LargeMachines(ProjectTest):
    seconds = 60

    def test_harts_past_the_limit_are_left_unused(self):
        output = self.run_ok("check other_cpus", SMP=66, NODES=1, TIMEOUT=230)
        self.assert_lines(output, "machine: harts 64,", "  left unused: 2 harts")

    def test_64_harts_in_32_mib(self):
        self.assert_booted(self.run_ok("torture 200000; run forktest", SMP=64, MEM="32M"))

    def test_every_page_of_8_gib(self):
        self.run_ok("check every_page", MEM="8G")
