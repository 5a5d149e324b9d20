"""One tree for all the labs: what it holds, and a student who fails one lab and does another."""

import re
import tarfile

from course.blank import find
from course.csource import without_comments
from course.manifest import find_lab, shipped_labs
from course.sources import project_files, write_files
from course.variants import solutions, variant
from image.reuse import reuse_objects
from support import ProjectTest


def squeezed(code):
    return re.sub(r"\s", "", code)


class Term(ProjectTest):
    seconds = 25

    def test_a_lab_is_done_after_a_failed_one_and_before_the_rest(self):
        tree, reference, lab = self.scratch(), project_files(), find_lab("slow-free")
        self.assertIn("this project holds every answer", self.succeeds("lab", LAB="all", OUT=tree))
        self.assert_no_answer_in(tree, reference)
        self.assert_lines((tree / "LAB.md").read_text(encoding="utf-8"), r"\| 1 \| `buddy`",
                          r"\| 2 \| `fast-paths`", r"\| 4 \| `slow-free` .*\(LAB-slow-free.md\)")
        self.assertIn("`make handin LAB=debug`", (tree / "LAB-debug.md").read_text("utf-8"))

        (tree / "kern/mm/buddy/blocks.c").write_text("#error the first lab has gone wrong\n")
        write_files(variant(reference, lab, solutions(lab)[0]), tree)
        for path in [each for each in tree.rglob("*") if each.is_file()]:
            for name in f"._{path.name}", f"{path.name}:Zone.Identifier", f"{path.name}~":
                path.with_name(name).write_bytes(b"\0\5\x16\7\nUNWRITTEN")
        reuse_objects(tree, lab.allocator)
        there = {"cwd": tree, "BUILD": ""}
        self.assert_lines(self.succeeds("grade", **there), "This is for the lab slow-free",
                          "Total Score: 100/100")
        self.assert_lines(self.succeeds("view", LAB="slow-free", **there),
                          "random-frees.txt is left out, because ALLOC=sheaves has functions",
                          ".*scenarios.html")
        self.assertIn("LAB=slow-fre: the labs of this tree are: buddy fast-paths",
                      self.fails("qemu", LAB="slow-fre", **there))

        for name in "NOTES.md", "answers-slow-free.pdf", "answers-buddy.md", "tools/mine.sh":
            (tree / name).write_text("My answers to the questions\n")
        output = self.succeeds("handin", LAB="slow-free", **there)
        self.assertEqual(re.findall(r"your change to (\S+) is left", output), ["tools/mine.sh"])
        with tarfile.open(output.splitlines()[-1]) as archive:
            self.assertEqual(archive.getnames(), [f"slow-free-handin/{name}" for name in (
                "lab.ini", *lab.files, "NOTES.md", "answers-slow-free.pdf")])
        self.assertIn("Total Score: 18/18", self.succeeds(
            "grade", LAB="slow-free", HANDIN=output.splitlines()[-1], TESTS="frozen"))

        # It builds in the student's tree, but the grader will not have the header.
        (tree / "kern/mm/slub/mine.h").write_text("#pragma once\n")
        with open(tree / lab.files[0], "a") as source:
            source.write("#include <mine.h>\n")
        self.assert_lines(self.fails("handin", OUT=tree / "second.tar.gz", **there),
                          "warning: your change to kern/mm/slub/mine.h is left out",
                          ".*error: .*mine.h", "Nothing was packed")
        self.assertFalse((tree / "second.tar.gz").exists())

    def assert_no_answer_in(self, tree, reference):
        texts = [path.read_bytes() for path in tree.rglob("*") if path.is_file()]
        with tarfile.open(tree / "tools/course/handed-out.tar.gz") as archive:
            texts += [archive.extractfile(member).read() for member in archive]
        everything = squeezed(without_comments(b"\n".join(set(texts)).decode(errors="replace")))
        answers = [each for lab in shipped_labs() for each in (*lab.functions, *lab.twins)]
        for function in answers:
            place = find(reference, function)[0]
            body = without_comments(reference[function.file].text)[place.body:place.end]
            self.assertFalse(squeezed(body) in everything, function.name)
        self.assertEqual([*tree.rglob("solutions"), *tree.rglob("mutants.ini")], [])

    def test_a_list_keeps_its_order_and_says_whose_answers_remain(self):
        tree = self.scratch()
        self.assertRegex(self.succeeds("lab", LAB="debug buddy", OUT=tree),
                         "holds the answers to fast-paths, .*slow-free")
        self.assert_lines((tree / "LAB.md").read_text(encoding="utf-8"), r"\| 1 \| `debug`",
                          r"\| 2 \| `buddy`")
        self.assertIn('UNWRITTEN(1, "LAB-buddy.md")', (tree / "kern/mm/buddy/blocks.c").read_text())
        self.assertNotIn("^", (tree / "kern/mm/buddy/validate.c").read_text())

    def test_labs_that_cannot_share_a_tree_are_refused(self):
        own, out = self.scratch(), self.scratch() / "tree"
        (own / "lab.ini").write_text("version = 1\nname = mine\n[one]\ncheck = staged/merge 1\n"
                                     "function = kern/mm/buddy/blocks.c link_block\n")
        for labs, message in [("all buddy", "LAB names buddy twice"),
                              ("buddy budy", "LAB=budy: give one of"),
                              (f"buddy {own}", "both have functions in kern/mm/buddy/blocks.c")]:
            self.assertIn(message, self.fails("lab", LAB=labs, OUT=out))
        self.assertFalse(out.exists())
