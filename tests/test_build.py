"""Building, wherever and however students do it."""

import shutil
from concurrent.futures import ThreadPoolExecutor

from support import ProjectTest, copy_of_project, execute


class AwkwardClone(ProjectTest):
    seconds = 60

    def clone_with_crlf(self):
        origin = copy_of_project(self.scratch() / "origin")
        clone = self.scratch() / "my os labs"
        for arguments in (["init", "-q"], ["add", "-A"],
                          ["-c", "user.name=test", "-c", "user.email=test@example.org",
                           "commit", "-qm", "test"],
                          ["clone", "-q", "-c", "core.autocrlf=true", ".", clone]):
            status, output = execute(["git", *arguments], origin)
            self.assertEqual(status, 0, output)
        return clone

    def test_crlf_a_space_and_two_parallel_grades_from_nothing(self):
        clone = self.clone_with_crlf()
        with ThreadPoolExecutor() as pool:
            outputs = list(pool.map(lambda _: self.succeeds("grade", cwd=clone), range(2)))
        for output in outputs:
            self.assertRegex(output, r"\nTotal Score: ([1-9]\d+)/\1\n")
        self.succeeds(cwd=clone)
        self.assertTrue((clone / "bin/kernel").exists() and (clone / "bin/ucore.img").exists())
        self.assertEqual(execute(["git", "status", "--porcelain"], clone), (0, ""))
        self.succeeds("clean", cwd=clone)
        self.assertFalse((clone / "obj").exists() or (clone / "bin").exists())


class Rules(ProjectTest):
    def test_an_orphan_section_is_a_link_error(self):
        source = self.scratch() / "orphan.c"
        source.write_text('int stray __attribute__((section(".stray"))) = 1;\n')
        self.assertRegex(self.fails(EXTRA=source), "orphan section .*stray|stray.* is being placed")

    def test_warnings_are_errors_only_on_request(self):
        out = self.scratch()
        self.assertNotIn("-Werror", self.succeeds("-n", BUILD=out, WERROR=0))
        self.assertIn("-Werror", self.succeeds("-n", BUILD=out, WERROR=1))

    def test_build_moves_every_output(self):
        out = self.scratch()
        commands = self.succeeds("-n", BUILD=out)
        commands = commands.replace(f"{out}/obj", "").replace(f"{out}/bin", "")
        self.assertNotRegex(commands, r"\b(obj|bin)/")


class Setup(ProjectTest):
    def setup_with(self, *present, apt=False):
        """Runs tools/setup.sh on a system that has only the given commands, as stand-ins."""
        path = self.scratch()
        for tool in "cat", "grep", "env":
            (path / tool).symlink_to(shutil.which(tool))
        scripts = {name: "" for name in present} | {"id": "echo 0"}
        if apt:
            scripts |= {"apt-get": 'echo apt-get "$@"', "apt-cache": "echo Candidate: 1"}
        for name, body in scripts.items():
            (path / name).write_text(f"#!/bin/sh\n{body}\n")
            (path / name).chmod(0o755)
        return execute(["tools/setup.sh"],
                       environment={"PATH": str(path), "GCCPREFIX": "", "QEMU": ""})

    def test_installs_only_what_is_missing(self):
        status, output = self.setup_with("make", "riscv64-elf-gcc", "python3", apt=True)
        self.assertEqual(status, 0, output)
        packages = next(line for line in output.splitlines() if "apt-get install" in line).split()
        self.assertIn("qemu-system-riscv", packages)
        self.assertFalse({"make", "gcc-riscv64-unknown-elf", "python3"} & set(packages))

    def test_elsewhere_it_names_what_to_install(self):
        status, output = self.setup_with("make")
        self.assertEqual(status, 1)
        self.assertIn("gcc-riscv64-unknown-elf", output)
        self.assertIn("brew install", output)

    def test_missing_test_tools_do_not_block_make_qemu(self):
        self.assertEqual(self.setup_with("make", "riscv64-elf-gcc", "qemu-system-riscv64")[0], 0)
