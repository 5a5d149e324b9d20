"""What users of release ea0d25c wrote and stored still works. matrix_promises.py has the rest."""

import os
import tarfile
from dataclasses import replace
from unittest import mock

from support import DATA, ProjectTest
from course.manifest import MANIFEST, find_lab, read_lab
from course.mutants import mutated, read_mutants
from course.sources import project_files
from course.student import student_files
from course.submission import Handin
from course.workspace import Workspace
from grader.choose import lab_groups
from grader.model import Group, Item, Kernel, check_items, machine
from grader.report import describe
from grader.runner import run_groups
from image.build import build_image

STORED = DATA / "ea0d25c"
OWN_LAB = STORED / "copying"
# What LAB= says for each stored submission.
LABS = {name: name for name in ("buddy", "debug", "fast-paths", "slow-alloc", "slow-free")}
LABS["copying"] = str(OWN_LAB)

CHECKS = ["old_pages", "old_caches", "old_constructors", "old_cache_flags", "old_kmalloc",
          "old_machine"]
INTERFACE = Group("interface", machine(4, 2, "64M", "boot_checks=off"), (
    *check_items("extra", CHECKS),
    Item("skip", "check old_skip", 1, ("^check old_skip: skipped: it needs a thousand CPUs$",)),
    Item("command", "old_greet you", 1, ("^hello you-0a$",))))


def handin(name):
    return STORED / f"handins/{name}-handin.tar.gz"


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
        """To save builds, one kernel holds all the submissions and the user's check."""
        reference, labs = project_files(), [find_lab(lab) for lab in LABS.values()]
        files = {**student_files(reference, labs[0]), **reference}
        for lab in labs:
            submitted = Handin([handin(lab.name)], lab).files()
            self.assertEqual(sorted(submitted), lab.files)
            files.update(submitted)
        with Workspace(reference, "slub") as workspace:
            with mock.patch.dict(os.environ, EXTRA=str(STORED / "interface.c")):
                image = workspace.build(files)
            kernel = Kernel.of_image(image, "slub")
            groups = [group for lab in labs for group in lab_groups(lab, kernel) if group.exercise]
            results = [result for finished in
                       run_groups(image, [INTERFACE, *on_shared_boots(groups)])
                       for result in finished]
        self.assertGreater(len(results), 60)
        self.assertFalse("\n".join(describe(result) for result in results if not result.earned))


class StoredFiles(ProjectTest):
    seconds = 3

    def test_a_students_own_manifest_finds_its_checks(self):
        kernel = Kernel.of_image(build_image(ALLOC="slub"), "slub")
        for name in LABS:
            with self.subTest(name), tarfile.open(handin(name)) as archive:
                path = self.scratch() / MANIFEST
                path.write_bytes(archive.extractfile(f"{name}-handin/{MANIFEST}").read())
                self.assertEqual(sum(item.points for group in lab_groups(read_lab(path), kernel)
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
