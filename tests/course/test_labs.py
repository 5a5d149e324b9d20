"""The shipped labs and their mutants, against the grader."""

import re

from course.blank import find
from course.csource import without_comments
from course.manifest import find_lab, shipped_names
from course.mutants import mutated, read_mutants
from course.sources import project_files
from course.student import student_files
from course.variants import solutions, variant
from support import ProjectTest

LABS = ["buddy", "debug", "fast-paths", "sheaves", "slow-alloc", "slow-free"]


class Verified(ProjectTest):
    def verify(self, lab):
        output = self.succeeds("verify-labs", LAB=lab, TESTS="reference blank alone", seconds=600)
        self.assert_lines(output, f"{lab}: the reference +100/100 ok", f"{lab}: blank +0/100 ok",
                          rf"{lab}: \S+ alone +([1-9]\d)/\1 +ok")


class PageAndDebugLabs(Verified):
    seconds = 30

    def test_buddy(self):
        self.verify("buddy")

    def test_debug(self):
        self.verify("debug")


class SheavesLab(Verified):
    seconds = 15

    def test_sheaves(self):
        self.verify("sheaves")


class PathLabs(Verified):
    seconds = 45

    def test_fast_paths(self):
        self.verify("fast-paths")

    def test_slow_alloc(self):
        self.verify("slow-alloc")

    def test_slow_free(self):
        self.verify("slow-free")


class Shipped(ProjectTest):
    seconds = 10

    def test_every_mutant_still_applies(self):
        self.assertEqual(shipped_names(), sorted([*LABS, "own", "scale"]))
        reference = project_files()
        mutants = [mutant for lab in LABS for mutant in read_mutants(find_lab(lab))]
        self.assertGreaterEqual(len(mutants), 25)
        for mutant in mutants:
            with self.subTest(mutant.name):
                file = mutant.function.file
                self.assertNotEqual(mutated(reference, mutant)[file], reference[file])
                self.assertTrue(mutant.hint)

    def test_some_mutants_are_caught_with_the_rule_that_they_break(self):
        chosen = "removed-after-unlock no-acquire frozen-no-retry stale-count"
        output = self.succeeds("mutants", LAB="slow-free", TESTS=chosen)
        self.assert_lines(output, "slow-free/race-frozen-no-retry +caught by staged/race_frozen",
                          r"    hint: kern/mm/slub/free.c:\d+: an object is lost.* CPU 1 frees",
                          r"    hint: kern/mm/slub/free.c:\d+: a data race .* acquire ordering",
                          "4 of 4 mutants caught")

    def test_a_walk_of_the_free_list_is_a_right_way_to_find_a_buddy(self):
        self.assert_lines(self.succeeds("verify-labs", LAB="buddy", TESTS="list-walk"),
                          "buddy: solution list-walk +100/100 ok")

    def test_every_lab_has_three_other_solutions(self):
        reference = project_files()
        for lab in map(find_lab, LABS):
            versions = [{name: reference[name] for name in lab.files},
                        *(variant(reference, lab, path) for path in solutions(lab))]
            self.assertGreaterEqual(len({(*files.values(),) for files in versions}), 4, lab.name)

    def test_nothing_but_the_kernels_other_code_shares_a_line_with_an_answer(self):
        reference = project_files()
        for lab in map(find_lab, LABS):
            tree = student_files(reference, lab)
            prose = "".join(re.sub(r"\s", "", file.text) for name, file in tree.items()
                            if not name.startswith(("kern/", "libs/", "tests/host/")))
            everything = "\n".join(file.text for file in tree.values())
            for function in lab.functions:
                source, place = reference[function.file].text, find(reference, function)[0]
                with self.subTest(function.name):
                    for line in without_comments(source)[place.body:place.end].splitlines():
                        code = re.sub(r"\s", "", line)
                        self.assertFalse(len(code) > 40 and code in prose, line)
                    for comment in re.findall(r"/\*.*?\*/", source[place.body:place.end], re.S):
                        self.assertFalse(comment in everything, comment)
