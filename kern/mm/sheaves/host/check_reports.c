/* What is printed about damaged sheaves, and about the double frees that HARDEN=1 stops. */
#include <bugs.h>
#include <command.h>
#include <fixture.h>
#include <host.h>

static void free_twice(void)
{
    fixture_open(1, "main A(a0 a1)");
    give("a0");
    expect_printed(kmem_validate(), "BUG paths: freelist", "is listed as free twice", "object 0x");
    f.barn->full = object_named("a2");
    expect_printed(kmem_validate(), "of the barn on node 0 is wild");
    fixture_close();
}

static void free_twice_when_hardened(void)
{
    fixture_open(2, "");
    stage_freelist("a0 a1 a2 a3 a4 a5 a6 a7");
    stage_freelist("b0");
    expect_bug(BUG_DOUBLE_FREE, without_new_sheaves(give("b0")),
               "the head of a freelist is not pushed again");
    expect_bug(BUG_DOUBLE_FREE, without_new_sheaves(give("a3")), "an empty slab takes no free");
    set_state("main A(b1 b2 b3 b4)");
    expect_printed(give("b4"), "BUG paths: double-free");
    expect_state("main A(b1 b2 b3 b4)", "the top of main is not pushed again");
    fixture_close();
}

COMMAND(sheaves_reports, "", 0, 0, "damage sheaves, and check what the reports say")
{
    free_twice();
    if (HARDEN)
        free_twice_when_hardened();
    boot_users_machine();
    return true;
}
