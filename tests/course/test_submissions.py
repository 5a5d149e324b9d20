"""What students upload, and how platforms name it."""

import gzip
import io
import os
import shutil
import subprocess
import zipfile
from unittest import mock

from cli.settings import SetupError
from course.archive import packed
from course.manifest import find_lab
from course.sources import File, write_files
from course.submission import Handin
from course.unpack import BadHandin
from grader.roster import find_students
from support import ROOT, ProjectTest

LAB, BLOCKS = find_lab("buddy"), "kern/mm/buddy/blocks.c"
RIGHT = (ROOT / BLOCKS).read_bytes() + b"/* the last attempt */\n"
OLD = RIGHT.replace(b"the last", b"an earlier")


def tar(source):
    return packed({BLOCKS: File(source)}, "buddy-handin")


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


class Submissions(ProjectTest):
    def folder(self, files):
        folder = self.scratch()
        write_files({name: File(data) for name, data in files.items()}, folder)
        return folder

    def read(self, files):
        return Handin([self.folder(files)], LAB).files()

    def test_the_latest_file_is_found_wherever_it_is(self):
        for files in [
                {f"me/{BLOCKS}": RIGHT, "me/Makefile": b"x", "me/lab.ini": b"name = buddy\r\n",
                 "me/bin/buddy-handin.tar.gz": tar(OLD), "me/blocks.c": OLD, "me/x.zip": b""},
                {"a/b/Blocks.c.txt": RIGHT.decode().encode("utf-16"), "a/b/._blocks.c": b"\0"},
                {"2021_张三.c": RIGHT, "main.c": b"int main() {}"},
                {"blocks.c": RIGHT, "blocks_old.c": OLD, "report.rar": b"Rar!\x1a"},
                {"a.zip": zipped({"b\\upload": gzip.compress(tar(RIGHT)), "__MACOSX/a.zip": b""})},
                {"buddy-handin.tar.gz": b"half", "buddy-handin.tar(1).gz": tar(RIGHT)},
                {"blocks (2).c": OLD, "blocks (10).c": RIGHT},
                {"ann_7_99_blocks-3.c": OLD, "ann_LATE_7_100_final.zip": zipped({"x.c": RIGHT})},
                {"1.tgz": tar(RIGHT), "2.zip": zipped({"lab.ini": "name = debug", BLOCKS: OLD})}]:
            with self.subTest([*files]):
                self.assertEqual(self.read(files), {BLOCKS: File(RIGHT)})

    def test_a_copy_of_the_whole_project_serves_every_lab(self):
        for lab in LAB, find_lab("sheaves"):
            handin = Handin([ROOT], lab)
            self.assertEqual(handin.files(),
                             {name: File((ROOT / name).read_bytes()) for name in lab.files})
            self.assertEqual(handin.notes, [])

    def test_7z_needs_bsdtar(self):
        if not shutil.which("bsdtar"):
            self.skipTest("needs bsdtar")
        folder = self.folder({"blocks.c": RIGHT})
        subprocess.run(["bsdtar", "-acf", "a.7z", "blocks.c"], cwd=folder, check=True)
        self.assertEqual(Handin([folder / "a.7z"], LAB).files(), {BLOCKS: File(RIGHT)})
        with mock.patch.dict(os.environ, PATH=""), self.assertRaisesRegex(BadHandin, "bsdtar"):
            Handin([folder / "a.7z"], LAB).files()

    def test_a_bad_submission_is_told_why(self):
        deep = tar(RIGHT)
        for _ in range(4):
            deep = zipped({"a.zip": deep})
        for files, message in [
                ({"up.tgz": tar(RIGHT)[:-9]}, "up.tgz is damaged"), ({"up.zip": b""}, "damaged"),
                ({"up.tgz": tar(OLD), "up-1.tgz": b"half"}, "the last upload, .*up-1.tgz"),
                ({"a.zip": deep}, "inside 4 other archives"),
                ({"a.gz": gzip.compress(bytes(5 << 20))}, "unpacks to more than 4 MiB"),
                ({"blocks.c": b";" * (2 << 20)}, "larger than 1 MiB"), ({"blocks.c": b""}, "empty"),
                ({"blocks.c": OLD, "up.tgz": tar(RIGHT)}, "several versions"),
                ({BLOCKS: RIGHT, "lab.ini": b"name = other"}, "for the lab other")]:
            with self.subTest(message), self.assertRaisesRegex(BadHandin, message), \
                    mock.patch("course.unpack.MOST_UNPACKED", 4 << 20):
                self.read(files)
        linked = self.scratch()
        (linked / "blocks.c").symlink_to(ROOT / BLOCKS)
        self.assertRaisesRegex(BadHandin, "none of the lab's files", Handin([linked], LAB).files)

    def students(self, folder):
        return find_students(folder, folder / "m.csv", folder / "m-reports")

    def test_each_student_has_one_row(self):
        expected = {
            ("li_an", "101", True): ["li_an_101_50_a.tgz", "li_an_LATE_101_90_a-1.tgz"],
            ("li_an", "102", False): ["li_an_102_51_a.c", "li_an_102_text.html"],
            ("x9Z1a", "x9Z1a", True): ["LATE_anon_x9Z1a_52_a.zip"],
            ("Bo Ek", "201", False): ["Bo Ek_201_assignsubmission_file_/a.c",
                                      "Bo Ek_201_assignsubmission_onlinetext/onlinetext.html"],
            (". Sri", "202", False): [f". Sri_202_assignsubmission_file_{n}" for n in ("a.c", "b")],
            ("cy", "cy", False): [f"Lab_1_cy_attempt_2025-01-0{n}-10-00-00_a.c" for n in (1, 2)],
            ("301_学生", "301", False): ["301_学生.7z", "301_学生 (1).zip", "301_学生.pdf"],
            ("王五", "", False): [os.fsdecode("王五.zip".encode("gbk"))],
            **{(name, "", False): [f"{name}.ZIP"] for name in (
                "team-1", "team-2", "Team-2", "x" * 251, "lab_1_20_a", "lab_1_21_b",
                *(f"os_1_2{n}_{n}x" for n in range(4)))}}
        names = [*sum(expected.values(), []), ".DS_Store", "._a.zip", "team-1.ZIP:Zone.Identifier"]
        students = self.students(self.folder(dict.fromkeys(names, b"")))
        self.assertEqual({(each.name, each.id, each.late): len(each.uploads) for each in students},
                         {key: len(uploads) for key, uploads in expected.items()})
        self.assertEqual(len({each.report.name.casefold() for each in students}), len(expected))
        self.assertLess(max(len(each.report.name) for each in students), 255)
        self.assertIn("read as GBK", students[-1].note)
        for wrong, cause in [(self.scratch(), "holds no submission"), (ROOT, "one student's tree"),
                             (ROOT / "Makefile", "unpack it"), (ROOT / "no", "no such folder")]:
            self.assertRaisesRegex(SetupError, cause, self.students, wrong)
