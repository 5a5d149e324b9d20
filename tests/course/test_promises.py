"""What users of earlier releases wrote and stored still works. matrix_promises.py has the rest."""

import csv
import os
import re
import shutil
import tarfile
from dataclasses import replace
from unittest import mock

from support import DATA, ProjectTest, copy_of_project, make
from cli.litter import without_litter
from course.manifest import MANIFEST, find_lab, read_lab
from course.mutants import mutated, read_mutants
from course.sources import project_files, write_files
from course.student import student_files
from course.submission import Handin
from course.variants import solutions, stand_in, variant
from course.workspace import Workspace
from grader.choose import lab_groups
from grader.model import Group, Item, Kernel, check_items, machine
from grader.report import describe
from grader.runner import run_groups
from image.build import build_image

STORED, NEWER = DATA / "ea0d25c", DATA / "1dc4269"
OWN_LAB, NEWER_LAB = STORED / "copying", NEWER / "reserves"

CHECKS = ["old_pages", "old_caches", "old_constructors", "old_cache_flags", "old_kmalloc",
          "old_machine"]
INTERFACE = Group("interface", machine(4, 2, "64M", "boot_checks=off"), (
    *check_items("extra", CHECKS),
    Item("skip", "check old_skip", 1, ("^check old_skip: skipped: it needs a thousand CPUs$",)),
    Item("command", "old_greet you", 1, ("^hello you-0a$",))))
NEWER_INTERFACE = Group("interface", INTERFACE.machine, (
    *check_items("extra", ["newer_names", "newer_rules"]),
    Item("command", "newer_greet you", 1, ("^hello you$",))))


def handins(release):
    """Each stored submission, by what LAB= says for it."""
    paths = {path.name.removesuffix("-handin.tar.gz"): path
             for path in without_litter(release.glob("handins/*.tar.gz"))}
    return {str(OWN_LAB) if name == OWN_LAB.name else name: path for name, path in paths.items()}


def on_shared_boots(groups):
    """Each check once, and one boot for all that ask for the same machine."""
    boots = {}
    for group in groups:
        items = boots.setdefault((group.name, *group.machine.values()), (group, {}))[1]
        items.update({item.name: item for item in group.items})
    return [Group(group.name, group.machine, tuple(items.values()))
            for group, items in boots.values()]


class StoredCode(ProjectTest):
    seconds = 12

    def test_the_submissions_keep_their_marks_and_the_interface_its_meaning(self):
        self.assert_full_marks(STORED, "slub", 60, INTERFACE)

    def test_and_those_of_1dc4269(self):
        self.assert_full_marks(NEWER, "slub", 60, NEWER_INTERFACE)
        self.assert_full_marks(NEWER, "sheaves", 20)

    def test_a_stored_allocator_compiles(self):
        """matrix_promises.py measures it too."""
        tree = copy_of_project(self.scratch() / "project")
        write_files(Handin([handins(NEWER)["own"]], find_lab("own")).files(), tree)
        self.compiles(objects="$(call objects_of,kern/mm/own/allocator.c kern/mm/kmem/alloc.c)",
                      cwd=tree, ALLOC="own")

    def assert_full_marks(self, release, allocator, least, *interface):
        """To save builds, one kernel holds all the submissions and the user's check."""
        reference = project_files()
        stored = [(lab, path) for name, path in handins(release).items()
                  if (lab := find_lab(name)).allocator == allocator]
        files = {**student_files(reference, stored[0][0]), **reference}
        for lab, path in stored:
            submitted = Handin([path], lab).files()
            self.assertEqual(sorted(submitted), lab.files)
            files.update(submitted)
        with Workspace(reference, allocator) as workspace:
            with mock.patch.dict(os.environ, EXTRA=f"{release}/interface.c" if interface else ""):
                image = workspace.build(files)
            kernel = Kernel.of_image(image, allocator)
            groups = [group for lab, _ in stored for group in lab_groups(lab, kernel)
                      if group.exercise]
            results = [result for finished in
                       run_groups(image, [*interface, *on_shared_boots(groups)])
                       for result in finished]
        self.assertGreater(len(results), least)
        self.assertFalse("\n".join(describe(result) for result in results if not result.earned))


class StoredFiles(ProjectTest):
    seconds = 3

    def test_a_students_own_manifest_finds_its_checks(self):
        kernels = {name: Kernel.of_image(build_image(ALLOC=name), name)
                   for name in ("slub", "sheaves", "example")}
        stored = [*handins(STORED).values(), *handins(NEWER).values()]
        self.assertEqual(len(stored), 13)
        for handin in stored:
            with self.subTest(handin), tarfile.open(handin) as archive:
                path, top = self.scratch() / MANIFEST, handin.name.removesuffix(".tar.gz")
                path.write_bytes(archive.extractfile(f"{top}/{MANIFEST}").read())
                lab = read_lab(path)
                groups = lab_groups(lab, kernels[lab.start or lab.allocator])
                self.assertEqual(sum(item.points for group in groups
                                     if group.exercise for item in group.items), 100)

    def test_an_instructors_lab_makes_a_tree(self):
        tree = self.scratch()
        self.succeeds("lab", LAB=OWN_LAB, OUT=tree)
        blank, = tree.glob("kern/**/user_copy.c")
        self.assertEqual(blank.read_text(encoding="utf-8").count("UNWRITTEN"), 4)
        self.assertNotIn("part_in_page", blank.read_text(encoding="utf-8"))
        self.assert_lines((tree / "LAB.md").read_text(encoding="utf-8"), "# Copying from a process",
                          r"\| 2 \| `strings` \| `copy_string_from_user` in \S+ \| 1 \| 20 \|")
        # What it hides, wherever that lies today; and the stored answers.
        for hidden in "check_arrays.c", "check_heap.c", "processes.md", "*-handin.tar.gz":
            self.assertEqual(list(tree.rglob(hidden)), [])

    def test_a_parent_folder_or_a_pattern_hides_files_that_have_moved(self):
        reference, lab = project_files(), find_lab(str(OWN_LAB))
        whole = student_files(reference, replace(lab, hidden=())).keys()
        for hide, moved, stays in [
                ("kern/check", "kern/mm/slub/check/stage.c", "kern/mm/slub/free.c"),
                ("kern/check/sl?b", "kern/mm/slob/check/check_heap.c", "kern/check/check.c"),
                ("kern/check/*_*.c", "kern/bench/replay_script.c", "kern/bench/replay.c"),
                ("*/explain_*.c", "kern/mm/slub/explain/explain_free.c", "kern/mm/slub/free.c"),
                ("tests/host", "kern/mm/slab/host/races.c", "kern/mm/slab/geometry.c"),
                ("tests/host/calls", "kern/mm/slub/host/check_repairs.c",
                 "kern/mm/slub/host/races.c"),
                ("tools/debugger", "kern/mm/slub/explain/gdb_commands.py", "kern/mm/slub/free.c")]:
            with self.subTest(hide):
                gone = whole - student_files(reference, replace(lab, hidden=(hide,))).keys()
                self.assertEqual((moved in gone, stays in gone), (True, False))

    def test_an_instructors_mutants_apply(self):
        reference, mutants = project_files(), read_mutants(find_lab(str(OWN_LAB)))
        self.assertEqual([(mutant.name, mutant.exercise.name) for mutant in mutants], [
            ("copying/write-to-anything", "pieces"), ("copying/next-block", "buddies")])
        for mutant in mutants:
            self.assertTrue(mutated(reference, mutant) != reference, mutant.name)

    def test_a_scenario_runs_to_its_end(self):
        output = self.succeeds("view", SCENARIO=STORED / "scenario.txt", ALLOC="slub")
        self.assertIn("Every command of version 1: 17 steps\n", output)
        with open(output.splitlines()[-1], encoding="utf-8") as stream:
            page = stream.read()
        for text in "Two objects to a slab.", "a caption beside its command", "guarded: redzone":
            self.assertTrue(text in page, text)


class NewerFiles(ProjectTest):
    def test_a_lab_has_its_twin_stand_in_solution_mutant_and_translation(self):
        reference, lab = project_files(), find_lab(str(NEWER_LAB))
        (source,), (mutant,), (solution,) = lab.files, read_mutants(lab), solutions(lab)
        term = student_files(reference, lab, find_lab("buddy"))
        self.assertIn("return 7;", term["kern/mm/sheaves/geometry.c"].text)
        self.assertIn("kern/mm/slub/check/check_geometry.c", term["labs/term.mk"].text)
        self.assertIn("CPU 保留多少", term["LAB-reserves.zh-CN.md"].text)
        self.assertIn("return 4;", stand_in(reference, lab)[source].text)
        self.assertIn("size < 256 ? 30", variant(reference, lab, solution)[source].text)
        self.assertIn("size > 256", mutated(reference, mutant)[source].text)

    def test_a_copied_labs_mutants_apply(self):
        reference, mutants = project_files(), read_mutants(find_lab(str(NEWER / "slow-alloc")))
        self.assertGreater(len(mutants), 15)
        for mutant in mutants:
            self.assertTrue(mutated(reference, mutant) != reference, mutant.name)

    def test_the_marks_replace_an_old_file_and_keep_its_columns(self):
        folder, marks = self.scratch(), self.scratch() / "marks.csv"
        shutil.copy(NEWER / "marks.csv", marks)
        (folder / "ann.zip").write_text("half\n")
        self.assertIn("The marks are in", make("grade", LAB=NEWER_LAB, CLASS=folder, CSV=marks)[1])
        (columns, row), (new_columns, new_row) = (csv.reader(path.read_text("utf-8").splitlines())
                                                  for path in (NEWER / "marks.csv", marks))
        self.assertEqual(new_columns[:len(columns)], columns)
        self.assertEqual((new_row[0], new_row[3]), (row[0], row[3]))

    def test_a_scenario_runs_under_two_allocators(self):
        self.assertIn("A sheaf beside an array: 4 steps\n", self.succeeds(
            "view", SCENARIO=NEWER / "scenario.txt", ALLOC="sheaves", BESIDE="slab"))

    def test_make_has_every_target_and_variable(self):
        targets, _, variables = self.succeeds("help").partition("Variables")
        known = {*re.findall(r"(?m)^  make (\S+)", targets), *variables.split()}
        self.assertEqual({*(NEWER / "make-names.txt").read_text().split()} - known, set())
