"""The lab `scale`: its model earns everything, and no new constants make a copy good enough."""

import re

from course.design import MOST_WITH_SHARING
from course.folders import answer, shipped, with_folder
from course.manifest import find_lab
from course.sources import File, project_files
from course.workspace import Workspace
from grader.choose import lab_groups
from grader.measures import is_measured, prepared, run_lab
from grader.model import Kernel
from grader.report import score
from support import ProjectTest

LAB = find_lab("scale")
ORDERS = [f"MAX({order}, order_for_pages(pages_for_bytes(size)))" for order in (0, 1, 3)]
# Other values for a macro, or for the result of a function.
CONSTANTS = {
    "slub": {"slub_order": ORDERS, "cpu_partial_for": [0, 4, 1000], "min_partial_for": [0, 100]},
    "sheaves": {"sheaves_order": ORDERS, "MAX_FULL_SHEAVES": [0, 1, 100],
                "min_partial_for": [0, 100], "sheaves_capacity": [4, 12, 124]},
    "slab": {"SHARED_FACTOR": [0, 1, 64], "limit_for": [4, 16, 60, 240]},
    "slob": {"LONG_SEARCH": [2], "MEDIUM_FROM": [64]},
}


def with_constants(files, constants):
    for name, value in constants.items():
        edited = {path: File.of_text(re.sub(
            rf"(?m)^(#define {name} ).*", rf"\g<1>{value}",
            re.sub(rf"(?m)^(\w.* {name}\(.*\)\n{{)", rf"\1 return {value};", file.text)))
            for path, file in files.items()}
        assert edited != files, f"there is no constant {name}, or it is {value} already"
        files = edited
    return files


class Scores(ProjectTest):
    seconds = 600

    def test_the_model_earns_all_and_the_handout_has_the_copies_figures(self):
        self.assert_lines(self.succeeds("verify-labs", LAB="scale", seconds=3600),
                          "scale: the model +100/100 ok", "7 of 7 trees")

    def test_no_constants_earn_over_75_and_keeping_everything_no_more_than_60(self):
        """It tries one constant after another, and keeps the best value of each."""
        reference = project_files()
        groups = [prepared(group) for group in lab_groups(LAB, Kernel(set())) if is_measured(group)]
        with Workspace.of_lab(reference, LAB) as workspace:
            def points(files, constants):
                """As if it had passed every check."""
                tree = with_folder(reference, LAB, with_constants(files, constants))
                image = workspace.build(tree)
                results = [each for group in run_lab(image, groups) for each in group]
                earned, possible = score(results)
                print(constants, 100 - possible + earned, flush=True)
                return 100 - possible + earned

            self.assertLessEqual(points(answer(LAB), {"cpu_limit": "1 << 30"}), 60)
            for name, choices in CONSTANTS.items():
                files, chosen = shipped(reference, name), {}
                best = points(files, chosen)
                for constant, values in choices.items():
                    for tried in [{**chosen, constant: value} for value in values]:
                        if (earned := points(files, tried)) > best:
                            best, chosen = earned, tried
                self.assertLessEqual(best, MOST_WITH_SHARING, f"{name} with {chosen}")
