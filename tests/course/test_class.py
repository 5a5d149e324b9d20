"""Grading a whole class, Gradescope's zip, and a student's CI."""

import csv
import io
import json
import os

from course.archive import packed
from course.manifest import find_lab, find_labs
from course.sources import File, project_files, write_files
from course.student import student_files
from grader.roster import find_students
from grader.sheet import as_text
from support import ROOT, ProjectTest, execute

GEOMETRY = "kern/mm/slub/geometry.c"
SMALL_LAB = """version = 1
[reserves]
function = kern/mm/slub/geometry.c cpu_partial_for returns 0
check = geometry/geometry_reserves 3
[slots]
function = kern/mm/slub/geometry.c lay_out_slot
check = geometry/geometry_slot 4
"""
HIDDEN = """\ufeff#include "../common words.h"
#include <check.h>
CHECK(secret) { expect(ANSWER == 42, "it is known"); }
"""


def geometry(code=""):
    """The right file, with `code` at the start of the first exercise's function."""
    text = (ROOT / GEOMETRY).read_text(encoding="utf-8")
    body = text.index("{", text.index(" cpu_partial_for(")) + 1
    return {GEOMETRY: File.of_text(text[:body] + code + text[body:])}


class ClassTest(ProjectTest):
    def small_lab(self):
        """Outside the project, with hidden checks that include a header of their own."""
        folder = self.scratch() / "my course"
        write_files({"small/lab.ini": File.of_text(SMALL_LAB), "small/handout.md": File(b"# Lab\n"),
                     "hidden/my checks.c": File.of_text(HIDDEN),
                     "common words.h": File(b"#define ANSWER 42\n"),
                     "small/private.txt": File(b"not for the zip")}, folder)
        return {"LAB": folder / "small", "EXTRA": folder / "hidden/my checks.c"}


class WholeClass(ClassTest):
    seconds = 15

    def test_each_submission_has_its_row_and_its_report(self):
        folder = self.scratch()
        (folder / "张三").mkdir()
        (folder / "张三/small-handin.tar.gz").write_bytes(packed(geometry(), "top"))
        (folder / "张三/answers.md").write_text("Because.")
        (folder / "张三/buddy-handin.tar.gz").write_bytes(packed({"blocks.c": File(b"")}, "top"))
        (folder / "=1+1.tar.gz").write_bytes(packed(geometry("this is no C;"), "top"))
        write_files(geometry('for (;;) cprintf("check a: passed\\n");'),
                    folder / "floods_LATE_12_34_work")
        write_files(geometry("static volatile char huge[1 << 30] = {1}; huge[0]++;"),
                    folder / "huge")
        (folder / "007.zip").write_bytes(b"half an upload")
        (folder / "lost").symlink_to("nowhere")
        output = self.fails("grade", LAB=self.small_lab()["LAB"], CLASS=folder,
                            CSV=folder / "marks.csv")
        self.assert_lines(output, r"\[1/6\] ", r"\[6/6\] ", "Submissions without a score: 2")
        data = (folder / "marks.csv").read_bytes()
        self.assertEqual(data.decode().partition("\r\n")[0],
                         "\ufeffstudent,reserves,slots,total,out of,note,id,late,flag")
        self.assertTrue(data.endswith("\r\n张三,3,4,7,7,,,,\r\n".encode()), data)
        rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))[1:-1]
        self.assertEqual([row[:4] for row in rows], [
            ["'007", "", "", ""], ["'=1+1", "0", "0", "0"], ["floods", "0", "0", "0"],
            ["huge", "0", "0", "0"], ["lost", "", "", ""]])
        for row, note in zip(rows, ["not a tar or zip", r"geometry\.c:\d+:\d+: error", "hung: 2",
                                    "does not build", "not graded: .*no such file"]):
            self.assertRegex(row[5], note)
        self.assertRegex(",".join(rows[2][6:]), "^12,yes,it prints 'check a: passed'")
        reports = folder / "marks-reports"
        self.assert_lines((reports / "张三.txt").read_text(), "geometry/geometry_slot +ok",
                          "Total Score: 7/7")
        self.assertIn("this is no C;", (reports / "=1+1.txt").read_text())
        self.assertIn("\nFlagged: it prints", (reports / "floods.txt").read_text())
        self.assertEqual((reports / "张三/geometry.c").read_bytes(), geometry()[GEOMETRY].data)
        self.assertEqual((reports / "张三/answers/answers.md").read_text(), "Because.")
        self.assertLess((reports / "floods.txt").stat().st_size, 20_000)
        self.assertEqual(len(find_students(folder, folder / "b.csv", folder / "b-reports")), 6)

    def test_names_that_a_spreadsheet_would_change_stay_text(self):
        for name in "=A1", "+1", "-1", "@x", " =1", "＝1", "0123", "202100000001", "3-4", "1e5":
            self.assertEqual(as_text(name), f"'{name}")
        for name in "李四", "20210001", "Anne-Marie", "a@b", "2021 Li", "":
            self.assertEqual(as_text(name), name)
        self.assertEqual(as_text("a;=1\r\n"), "a;'=1\\x0d ")

    def test_wrong_settings_are_named_and_no_file_is_lost(self):
        folder = self.scratch()
        (folder / "ann.zip").touch()
        (folder / "list.csv").write_text("student,e-mail\n")
        right = {"LAB": "buddy", "CLASS": folder, "CSV": folder / "marks.csv"}
        for wrong, cause in [({"CSV": folder / "list.csv"}, "is not as `make grade` writes it"),
                             ({"CSV": ""}, "go together"), ({"LAB": ""}, "CLASS needs LAB"),
                             ({"HANDIN": "x"}, "HANDIN is for one submission")]:
            self.assertIn(cause, self.fails("grade", **{**right, **wrong}))
        self.assertEqual((folder / "list.csv").read_text(), "student,e-mail\n")


class StudentsCi(ProjectTest):
    """matrix_course.py runs it on a system that has nothing installed."""

    def test_it_runs_the_grader_on_each_lab_and_nothing_else(self):
        labs = find_labs("buddy debug")
        tree, folder = student_files(project_files(), *labs), self.scratch()
        for name in ".vscode/launch.json", ".devcontainer/Dockerfile":
            self.assertIn(name, tree)
        for lab in labs:
            for text in tree[".gitlab-ci.yml"].text, tree[f".github/workflows/{lab.name}.yml"].text:
                self.assertIn(f" sh .ci/run {lab.name}\n", text)
                self.assertIn(json.dumps(lab.files), text)
        write_files({".ci/run": tree[".ci/run"], "tools/setup.sh": File(b'echo "setup $*"'),
                     "make": File(b'#!/bin/sh\necho "$*"; [ "$2" = LAB=debug ]', True)}, folder)
        path = {"PATH": f"{folder}:{os.environ['PATH']}"}
        both = ("setup run\ngrade LAB=buddy JUNIT=obj/junit-buddy.xml\n"
                "grade LAB=debug JUNIT=obj/junit-debug.xml\n")
        self.assertEqual(execute([".ci/run"], folder, environment=path), (1, both))
        self.assertEqual(execute([".ci/run", "debug"], folder, environment=path)[0], 0)
        alone = student_files(project_files(), find_lab("buddy"))
        self.assertNotRegex(alone[".gitlab-ci.yml"].text, "rules|pages")
