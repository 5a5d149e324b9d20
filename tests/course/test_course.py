"""A course from end to end: the archive, a student's tree, a submission, and its score."""

import json
import os
import re
import tarfile
from xml.etree import ElementTree

from cli.litter import LITTER
from support import ROOT, ProjectTest, execute

TINY_LAB = """version = 1
[reserves]
function = kern/mm/slub/geometry.c cpu_partial_for returns 0
check = geometry/geometry_reserves 3
"""


def members(archive):
    with tarfile.open(archive) as opened:
        return {member.name.partition("/")[2]: (opened.extractfile(member).read(), member.mode)
                for member in opened}


class Grading(ProjectTest):
    seconds = 15

    def own_lab(self, manifest=TINY_LAB):
        folder = self.scratch()
        (folder / "lab.ini").write_text(manifest)
        (folder / "handout.md").write_text("# Reserves\n")
        return folder

    def test_a_submission_that_does_not_build_scores_0_and_is_told_why(self):
        folder = self.scratch()
        (folder / "geometry.c").write_text("this is no C\n")
        output = self.fails("grade", LAB=self.own_lab(), HANDIN=folder,
                            GRADESCOPE=folder / "results.json", JUNIT=folder / "junit.xml")
        self.assertIn("\nTotal Score: 0/3\n", output)
        results = json.loads((folder / "results.json").read_text())
        self.assertEqual(results["score"], 0)
        self.assertRegex(results["output"], r"geometry\.c:1:\d+: error")
        failure = ElementTree.parse(folder / "junit.xml").find("testcase/failure")
        self.assertRegex(failure.text, r"geometry\.c:1:\d+: error")

    def test_a_set_up_error_leaves_no_score_behind(self):
        results = self.scratch() / "results.json"
        results.write_text('{"score": 100}')
        self.assertIn("no check or exercise has 'nosuch'",
                      self.fails("grade", TESTS="buddy nosuch", GRADESCOPE=results))
        self.assertFalse(results.exists())

    def test_checks_are_chosen_by_name(self):
        output = self.succeeds("grade", TESTS="pages/buddy_m geometry_slot")
        self.assertEqual(re.findall(r"^(\S+) +ok", output, re.M),
                         ["pages/buddy_merge", "geometry/geometry_slot"])
        self.assertIn("Total Score: 4/4", output)

    def test_a_mutant_that_survives_fails_the_run(self):
        lab = self.own_lab()
        (lab / "mutants.ini").write_text("version = 1\n[harmless]\nfunction = cpu_partial_for\n"
                                         "edit = size >= 256 => size > 255\n")
        self.assert_lines(self.fails("mutants", LAB=lab), r"\S+/harmless +SURVIVED",
                          "0 of 1 mutants caught")

    def test_a_check_that_a_blank_lab_passes_fails_the_verification(self):
        lab = self.own_lab(TINY_LAB + "check = geometry/geometry_slot 1\n")
        self.assert_lines(self.fails("verify-labs", LAB=lab, TESTS="blank"),
                          r"\S+: blank +1/4 +WRONG", "geometry/geometry_slot +ok")


class Outputs(ProjectTest):
    def test_a_lab_never_overwrites(self):
        folder = self.scratch()
        (folder / "work.c").write_text("mine")
        for out in (folder, folder / "work.c"):
            self.assertIn("exists already", self.fails("lab", LAB="buddy", OUT=out))
        self.assertEqual([path.read_text() for path in folder.iterdir()], ["mine"])
        self.assertIn("ends in .tar.gz", self.fails("dist", OUT=folder / "work.c"))
        self.assertIn("outside the project's kern/", self.fails("lab", LAB="buddy", OUT="kern/x"))

    def test_a_missing_or_unknown_name_is_explained(self):
        self.assertIn("buddy, debug, fast-paths", self.fails("lab", LAB="budy", OUT="unused"))
        self.assertIn("OUT is missing", self.fails("lab", LAB="buddy"))
        self.assertFalse((ROOT / "unused").exists())

    def test_git_ignores_what_the_tools_ignore(self):
        self.assertLessEqual({*LITTER}, {*(ROOT / ".gitignore").read_text().splitlines()})

    def test_the_archive_has_what_a_clone_has(self):
        if not (ROOT / ".git").exists():
            self.skipTest("this is no clone")
        packed = members(self.succeeds("dist", OUT=self.scratch()).splitlines()[-1])
        status, listing = execute(["git", "-c", "safe.directory=*", "ls-files", "-z"])
        self.assertEqual(status, 0, listing)
        for name in listing.split("\0")[:-1]:
            if (ROOT / name).exists():
                mode = 0o755 if os.access(ROOT / name, os.X_OK) else 0o644
                self.assertTrue(packed.get(name) == ((ROOT / name).read_bytes(), mode), name)
        self.assertFalse([name for name in packed if name.startswith(("obj/", "bin/", ".git/"))])
