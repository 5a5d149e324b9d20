"""The tools in a locale that is not UTF-8. matrix_locales.py has the real ones."""

import os
import shutil

from support import KERNEL_TESTS, ProjectTest, execute

# The last two stop Python from choosing UTF-8 by itself, as it does in no locale but C.
ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
# "Exercise", as a file system that is kept in GBK spells it.
GBK_NAME = os.fsdecode("作业".encode("gbk"))


class OtherEncoding(ProjectTest):
    seconds = 3
    locale = ASCII

    def make(self, *words):
        status, output = execute(["make", "-j2", *words], environment=self.locale)
        self.assertEqual(status, 0, output[-3000:])
        return output

    def test_chinese_text_and_a_file_name_in_gbk(self):
        scenario = self.scratch() / f"{GBK_NAME}.txt"
        scenario.write_text("scenario 1 对象\nmachine harts=1\ncreate 缓存 64\nalloc 缓存 甲\n",
                            encoding="utf-8")
        self.assertIn("对象: 2 steps\n", self.make("view", f"SCENARIO={scenario}", "ALLOC=slub"))

    def test_checks_from_a_folder_with_a_name_in_gbk(self):
        """The checks are those of the table for people from uCore and Linux."""
        folder = self.scratch() / GBK_NAME
        folder.mkdir()
        source = shutil.copy(KERNEL_TESTS / "porting.c", folder)
        output = self.make("grade", f"EXTRA={source}", "TESTS=ported_", "ALLOC=slub",
                           f"JUNIT={folder}/junit.xml")
        self.assertIn("\nTotal Score: 6/6\n", output)
        self.assertIn(b'value="6/6"', (folder / "junit.xml").read_bytes())
