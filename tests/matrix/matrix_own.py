"""The lab `own`, whole: every shipped allocator's score, the mutants, and a student in a term."""

import json
import zipfile

from course.sources import write_files
from support import ROOT, ProjectTest, execute
from support.own import figures_in, model_with
from traces.replay import SAMPLE_TRACE

HOARD = """
char hidden[300 * KiB];

void allocator_init(void)
{
    alloc_pages(200 * KiB / PGSIZE);
}

const char *allocator_open("""


class Scores(ProjectTest):
    seconds = 100

    def test_the_model_earns_all_and_no_copy_over_80_and_the_handout_says_so(self):
        self.assert_lines(self.succeeds("verify-labs", LAB="own", seconds=3600),
                          "own: the model +100/100 ok", "own: a copy of example +20/100 ok",
                          "own: in a term, the model +100/100 ok", "8 of 8 trees")

    def test_a_wrong_allocator_earns_no_figures_and_hidden_memory_counts(self):
        folder = self.scratch()
        write_files(model_with(), folder / "class/model")
        write_files(model_with("\nconst char *allocator_open(", HOARD), folder / "class/hoarder")
        write_files(model_with("cache_keeps_contents(cache)", "false"), folder / "class/wrong")
        self.succeeds("grade", LAB="own", CLASS=folder / "class", CSV=folder / "marks.csv",
                      TESTS="common/kmem pair-64 network", seconds=900)
        self.assertEqual((folder / "marks.csv").read_text("utf-8-sig").splitlines(), [
            "student,correct,workloads,traces,total,out of,note,id,late,flag",
            "hoarder,4,0,11,15,24,,,,", "model,4,4,16,24,24,,,,", "wrong,0,0,0,0,24,,,,"])
        model, hoarder, wrong = ((folder / f"marks-reports/{name}.txt").read_text("utf-8")
                                 for name in ("model", "hoarder", "wrong"))
        for name, (instructions, kib) in figures_in(model).items():
            self.assertEqual(figures_in(hoarder)[name], (instructions, kib + 500))
        self.assertIn("no points for speed or memory, because common/kmem has failed", wrong)

    def test_every_mutant_is_caught(self):
        self.assertIn("9 of 9 mutants caught", self.succeeds("mutants", LAB="own", seconds=3600))


class Student(ProjectTest):
    seconds = 80

    def test_from_a_terms_tree_to_gradescope_with_a_hidden_trace(self):
        tree, service = self.scratch(), self.scratch()
        folder, there = tree / "kern/mm/own", {"cwd": tree, "BUILD": "", "seconds": 1800}
        self.succeeds("lab", LAB="all", OUT=tree)
        # The fast paths come last, after a build with the default ones.
        files = model_with()
        write_files({"allocator_types.h": files["allocator_types.h"]}, folder)
        self.succeeds(LAB="own", METER=1, **there)
        (folder / "allocator.c").unlink()
        write_files({"allocator_fast.h": files["allocator_fast.h"],
                     "slow.c": files["allocator.c"]}, folder)
        (folder / "DESIGN.md").write_text("My answers\n")
        at_home = self.succeeds("grade", **there)
        self.assert_lines(at_home, "This is for the lab own", "Total Score: 100/100")

        (folder / "helpers.h").write_text("#pragma once\n")
        self.assertIn("has the same name as kern/check/helpers.h", self.fails("handin", **there))
        (folder / "helpers.h").unlink()
        output = self.succeeds("handin", **there)
        self.assertNotIn("warning", output)

        hidden = self.scratch() / "my hidden.trace.gz"
        hidden.write_bytes(SAMPLE_TRACE.read_bytes())
        self.succeeds("autograder", LAB="own", TRACE=hidden, OUT=service / "own.zip", seconds=1800)
        hidden.unlink()
        with zipfile.ZipFile(service / "own.zip") as archive:
            archive.extractall(service / "source")
        status, report = execute(["sh", service / "source/run_autograder", output.splitlines()[-1],
                                  service / "results.json"], ROOT, seconds=1800,
                                 environment={"AUTOGRADER": str(service)})
        self.assertEqual(status, 0, report)
        results = json.loads((service / "results.json").read_text("utf-8"))
        self.assertEqual(results["score"], 110, report)
        self.assertEqual([(test["name"], test["score"]) for test in results["tests"]
                          if test["visibility"] != "visible"], [("extra/trace-1", 10)])
        # The student had the buddy lab's stand-in, and the service has the real buddy allocator.
        graded = figures_in(report)
        self.assertEqual(graded.pop("extra/trace-1"), graded["trace/files"])
        self.assertEqual(graded, figures_in(at_home))
