"""Building, wherever and however students do it."""

import re

from support import ProjectTest, copy_of_project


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

    def test_an_object_is_shared_until_its_source_can_see_the_allocator(self):
        root = copy_of_project(self.scratch() / "project")
        sources = {"plain": "#include <list.h>", "named": "char a[] = ALLOCATOR_NAME;",
                   "hardened": "#if HARDEN\n#endif", "indirect": "#include <relay.h>",
                   "computed": "#include HEADER", "elsewhere": '#include "../../mine.h"',
                   "replaced": "#include <mine.h>"}
        for name, text in sources.items():
            (root / f"kern/init/my_{name}.c").write_text(text + "\n")
        (root / "libs/relay.h").write_text("#if 0\n# include <cache.h>\n#endif\n")
        for folder in "libs", "kern/mm/slab":
            (root / folder / "mine.h").write_text("#pragma once\n")
        for variables, shared in [({"ALLOC": "slub"}, ["plain", "replaced"]),
                                  ({"ALLOC": "slab"}, ["plain"]), ({"DEFS": "-include a.h"}, [])]:
            plan = self.succeeds("-n", cwd=root, **variables)
            self.assertEqual(re.findall(r"/my_(\w+)\.c -o \S*obj/shared-", plan), shared)
            self.assertNotRegex(plan, "(-DHARDEN|-DALLOCATOR_NAME).* -o \\S*obj/shared-")
