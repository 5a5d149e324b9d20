"""What instructors hand to the course tools: manifests and C source."""

from support import ProjectTest
from cli.settings import SetupError
from course.blank import blanked, refuse_copies
from course.manifest import read_lab, student_manifest
from course.sources import File

# Manifests of version 1 must open in every release: add to this one, and never change it.
VERSION_1 = """# A comment
version = 1
name = sums
title = Sümmen = sums
handout = text.md
allocator = slab
hide = docs/sums.md

[first]
title = One
function = kern/a.c sum
helper = kern/a.c step
check = pages/x 3

; another comment
[second]
needs = first
function = kern/a.c twice returns -1
function = kern/a.c note returns
check = pages/y 4

[all]
check = boot/z 5
"""
SOURCE = r"""/* int sum(void) { in a comment } */
#include <defs.h>
#define BRACE(x) sum(x) {
int sum(int count);

/*
 * The secret step.

 */
static int step(int at)
{
    return at * at + first_secret_constant;
}

/* Adds. */
int sum(int count)
{
    const char *text = "}\"", quote = '}'; /* secret } */
    for (int at = 0; at < count; at++) { // }
        secret_total_so_far += step(at);
    }
}

static int checksum(void (*f)(void)) { return sum(1); }
#if A
int twice(int x) { return secret; }
#else
int twice(int x) { return secret + 1; }
#endif
void note(void) { secret(); }
"""
BLANK = r"""/* int sum(void) { in a comment } */
#include <unwritten.h>
#include <defs.h>
#define BRACE(x) sum(x) {
int sum(int count);

/* Adds. */
int sum(int count)
{
    UNWRITTEN(1);
}

static int checksum(void (*f)(void)) { return sum(1); }
#if A
int twice(int x) {
    UNWRITTEN_BUT_GO_ON(2);
    return -1;
}
#else
int twice(int x) {
    UNWRITTEN_BUT_GO_ON(2);
    return -1;
}
#endif
void note(void) {
    UNWRITTEN_BUT_GO_ON(2);
}
"""
FILES = {"kern/a.c": File.of_text(SOURCE)}


class LabTest(ProjectTest):
    def lab(self, text=VERSION_1, encoding="utf-8"):
        path = self.scratch() / "lab.ini"
        path.write_bytes(text.encode(encoding))
        return read_lab(path)


class Manifests(LabTest):
    def test_version_1(self):
        lab = self.lab()
        self.assertEqual((lab.name, lab.title, lab.handout.name, lab.allocator, lab.hidden),
                         ("sums", "Sümmen = sums", "text.md", "slab", ("docs/sums.md",)))
        self.assertEqual([(each.name, each.points, each.needs) for each in lab.exercises],
                         [("first", 3, set()), ("second", 4, {"first"}),
                          ("all", 5, {"first", "second"})])

    def test_as_editors_save_it(self):
        expected = student_manifest(self.lab())
        for text, encoding in [(VERSION_1.replace("\n", "\r\n"), "utf-8-sig"),
                               (VERSION_1, "utf-16"), (VERSION_1.replace("\n", " \r\t"), "utf-8"),
                               (VERSION_1.replace("kern/", "kern\\").rstrip(), "utf-8"),
                               (VERSION_1.replace("check = ", "Check="), "utf-8"),
                               (VERSION_1.replace("= 1", '= "1"  # checked'), "utf-8"),
                               (expected, "utf-8")]:
            self.assertEqual(student_manifest(self.lab(text, encoding)), expected)

    def test_each_error_names_its_line_and_cause(self):
        for old, new, message in [
                ("version = 1", "version = 2\n<new syntax>", ":2: this release reads version 1"),
                ("version = 1", "", "'version = 1' is missing"),
                ("hide =", "hid =", ":7: 'hid' is not a valid key here"),
                ("docs/sums.md", "../x", ":7: .*without '..'"),
                ("title = One", "title One", ":10: expected 'key = value'"),
                ("title = One", "title = One\ntitle = Two", ":11: 'title' is given twice"),
                ("a.c sum", "a.c", ":11: write 'function = FILE NAME'"),
                ("a.c sum", "a.c nosuch", ":11: kern/a.c defines no function nosuch"),
                ("a.c sum", "b.c sum", ":11: the project has no file kern/b.c"),
                ("a.c sum", "a.c checksum", ":12: the rest of kern/a.c uses step"),
                ("a.c note", "a.c sum", ":19: kern/a.c sum is named twice"),
                ("x 3", "x 1.5", ":13: .*whole points"),
                ("pages/y", "pages/x", ":20: pages/x is named twice"),
                ("[second]", "[first]", r":16: there is a \[first\] already"),
                ("needs = first", "needs = all", r":17: there is no exercise \[all\] above"),
                ("check = boot/z 5", "", r":22: \[all\] has no line 'check")]:
            with self.subTest(new), self.assertRaisesRegex(SetupError, message):
                blanked(FILES, self.lab(VERSION_1.replace(old, new)))
        with self.assertRaisesRegex(SetupError, ":4: this is not UTF-8"):
            self.lab(encoding="cp1252")


class Blanking(LabTest):
    def test_only_bodies_and_helpers_go(self):
        self.assertEqual(blanked(FILES, self.lab())["kern/a.c"].text, BLANK)

    def test_a_copy_of_an_answer_is_refused_even_in_a_patch(self):
        lab = self.lab()
        tree = blanked(FILES, lab)
        refuse_copies(FILES, [lab], tree)
        tree["docs/fix.patch"] = File.of_text(
            "".join(f"+ {line}\n" for line in SOURCE.splitlines()[14:]))
        with self.assertRaisesRegex(SetupError, "docs/fix.patch holds a copy of the body of sum"):
            refuse_copies(FILES, [lab], tree)
