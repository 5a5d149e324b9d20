"""The result files lose nothing, whatever a compiler or a broken kernel prints."""

import json
from xml.etree import ElementTree

from grader.export import write_gradescope, write_junit_results
from grader.model import Group, Item, Result, machine
from support import ProjectTest

ERRORS = "the kernel does not build:\na.c:1:10: error: ‘x’\n  #include <pmm.h> & ]]>\n  ^~~"


class Exports(ProjectTest):
    def exported(self, notes, **outcome):
        group, folder = Group("pages", machine(1, 1, "32M"), ()), self.scratch()
        results = [Result(group, Item("good", "a", 2), 0),
                   Result(group, Item("bad", "b", 5), 0, "it failed", **outcome)]
        write_junit_results(folder / "junit.xml", results, notes)
        write_gradescope(folder / "results.json", results, notes)
        return (ElementTree.parse(folder / "junit.xml").getroot(),
                json.loads((folder / "results.json").read_bytes()))

    def test_a_compilers_errors_arrive_as_they_are(self):
        suite, document = self.exported(ERRORS, ran=False)
        self.assertEqual(suite.findtext("testcase/failure"), f"it failed: {ERRORS}")
        self.assertEqual(suite.findtext("system-out"), ERRORS)
        self.assertEqual(document["output"], ERRORS)
        for key in "output_format", "test_output_format", "test_name_format":
            self.assertEqual(document[key], "text")

    def test_junit_has_the_points(self):
        points = {each.get("name"): each.get("value")
                  for each in self.exported("")[0].iter("property")}
        self.assertEqual(points, {"score": "2/7", "pages/good": "2/2", "pages/bad": "0/5"})

    def test_what_a_file_cannot_hold_is_spelled_out(self):
        name_in_gbk = "张.zip".encode("gbk").decode(errors="surrogateescape")
        suite, document = self.exported(name_in_gbk, output="a\0\x1b[1m\uffff")
        for text in suite.findtext("system-out"), document["output"]:
            self.assertEqual(text, r"\xd5\xc5.zip")
        for text in suite.findtext("testcase/failure"), document["tests"][1]["output"]:
            self.assertIn(r"| a\x00\x1b[1m\uffff", text)

    def test_a_flood_keeps_its_start_and_its_end(self):
        suite, document = self.exported("", output="x" * 1_000_000)
        for text in suite.findtext("testcase/failure"), document["tests"][1]["output"]:
            self.assertLess(len(text), 51_000)
            self.assert_lines(text, "it failed", r"\[\d+ characters are left out\]", "repeat it: ")
