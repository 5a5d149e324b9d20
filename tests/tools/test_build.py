"""Building, wherever and however students do it."""

from support import ProjectTest


class Rules(ProjectTest):
    def test_an_orphan_section_is_a_link_error(self):
        source = self.scratch() / "orphan.c"
        source.write_text('int stray __attribute__((section(".stray"))) = 1;\n')
        self.assertRegex(self.fails(EXTRA=source), "orphan section .*stray|stray.* is being placed")

    def test_warnings_are_errors_only_on_request(self):
        out = self.scratch()
        self.assertNotIn("-Werror", self.succeeds("-n", BUILD=out, WERROR=0))
        self.assertIn("-Werror", self.succeeds("-n", BUILD=out, WERROR=1))

    def test_build_moves_every_output(self):
        out = self.scratch()
        commands = self.succeeds("-n", BUILD=out)
        commands = commands.replace(f"{out}/obj", "").replace(f"{out}/bin", "")
        self.assertNotRegex(commands, r"\b(obj|bin)/")
