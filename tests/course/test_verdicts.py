"""Only the kernel's own verdicts and figures count, and they are the same on every run."""

from dataclasses import replace

from course.manifest import find_lab
from course.sources import File
from grader.choose import lab_groups
from grader.measures import READING, figures_of
from grader.model import Group, Item, Kernel, check_items, machine
from grader.plan import PAGES_ONLY
from grader.runner import run_groups
from grader.sealed import reach_for_the_seal
from image.build import build_image
from support import KERNEL_TESTS, ProjectTest, execute


class Verdicts(ProjectTest):
    def test_a_labs_boot_repeats_to_the_instruction(self):
        image = self.printers()
        groups = lab_groups(find_lab("slow-alloc"), Kernel.of_image(image, "slub"))
        self.assertEqual({group.machine["ICOUNT"] for group in groups}, {"1"})
        group = replace(groups[-1], items=(Item("when", "torture 3000; check when"),))
        outputs = {result.output for result, in run_groups(image, [group] * 3)}
        self.assertEqual(len(outputs), 1, outputs)
        self.assertRegex(*outputs, r"\n\d+ 0 \w+\ncheck when: passed")

    def printers(self):
        return build_image(EXTRA=str(KERNEL_TESTS / "printers.c"))

    def test_debugging_output_is_welcome_and_printed_success_is_flagged(self):
        group = Group("lab", machine(1, 1, "32M", PAGES_ONLY), (
            *check_items("extra", ["chatters", "pretends"]),
            *(Item(name, f"check {name}", 1, (READING,)) for name in ("both", "figures"))))
        results, = run_groups(self.printers(), [group])
        self.assertEqual([(each.earned, bool(each.flag)) for each in results],
                         [(1, False), (0, True), (1, False), (0, True)])
        self.assertEqual(figures_of(results[2])[:2], (9, 2))

    def test_code_that_reaches_for_the_seal_is_flagged(self):
        for code, flagged in ("f(bootargs.seal);", True), ("int seal; // print_verdict", False):
            self.assertEqual(bool(reach_for_the_seal({"a.c": File.of_text(code)}, {})), flagged)

    def test_the_meter_counts_a_common_variable_once(self):
        folder = self.scratch()
        (folder / "a.c").write_text("__attribute__((common)) char pool[5000]; char rest[64];\n")
        (folder / "size.mk").write_text(
            f"include Makefile\nsize: ; @$(CROSS_CC) $(CROSS_FLAGS) -c {folder}/a.c -o {folder}/a.o"
            f" && echo $(STATIC_SIZE)\nMETERED := {folder}/a.o {folder}/a.o\n")
        self.assertEqual(execute(["make", "-f", folder / "size.mk", "size", "METER=1"]),
                         (0, f"{5000 + 2 * 64}\n"))
