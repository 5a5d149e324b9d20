"""The stored files of release ea0d25c, through the commands that their owners type."""

import test_promises as stored
from support import ProjectTest


class Submissions(ProjectTest):
    seconds = 60

    def test_each_keeps_its_marks(self):
        for name, lab in stored.LABS.items():
            with self.subTest(name):
                self.assertIn("\nTotal Score: 100/100\n",
                              self.succeeds("grade", LAB=lab, HANDIN=stored.handin(name)))


class OwnLab(ProjectTest):
    seconds = 30

    def test_blank_it_earns_nothing_and_solved_everything(self):
        self.assert_lines(self.succeeds("verify-labs", LAB=stored.OWN_LAB, TESTS="reference blank"),
                          "copying: the reference +100/100 ok", "copying: blank +0/100 ok")

    def test_its_mutants_are_caught(self):
        self.assertIn("2 of 2 mutants caught", self.succeeds("mutants", LAB=stored.OWN_LAB))
