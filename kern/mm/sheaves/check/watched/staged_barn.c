/* The three functions of a barn alone, from a staged state. */
#include "steps.h"

static void take_empty(void)
{
    f.caller = barn_take_empty(f.barn);
}

static void put(void)
{
    struct sheaf *sheaf = f.caller;

    sheaf->next = sheaf; /* outside a barn it means nothing, and may be left from an earlier stay */
    barn_put(f.barn, sheaf);
    f.caller = NULL;
}

static void trade(void)
{
    struct sheaf *full = barn_trade_for_full(f.barn, f.caller);

    if (full)
        f.caller = full;
}

STAGED(barn)
{
    expect_steps(take_empty,
                 {"full A4, empty B0 C0", "full A4, empty C0, caller B0", NO_PATH,
                  "barn_take_empty takes the empty sheaf that was added last"},
                 {"full A4", "full A4", NO_PATH,
                  "barn_take_empty returns NULL if the barn has no empty sheaf"});
    expect_steps(put,
                 {"full A4, empty B0, caller C4", "full C4 A4, empty B0", NO_PATH,
                  "barn_put puts a full sheaf on top of the full ones"},
                 {"full A4, empty B0, caller C0", "full A4, empty C0 B0", NO_PATH,
                  "barn_put puts an empty sheaf on top of the empty ones"},
                 {"caller A1", "full A1", NO_PATH, "a sheaf with any object in it counts as full"},
                 {TEN_FULL ", caller A4", "full A4 C4 D4 E4 F4 G4 H4 I4 J4 K4 L4", NO_PATH,
                  "barn_put never refuses a sheaf: its callers check the limit"});
    expect_steps(trade,
                 {"full A4 B4, empty C0, caller D0", "full B4, empty D0 C0, caller A4", NO_PATH,
                  "the barn keeps the empty sheaf, and returns the full one that was added last"},
                 {"empty A0, caller B0", "empty A0, caller B0", NO_PATH,
                  "if the barn has no full sheaf, the caller keeps its empty one"});
}

STAGED(race_barn)
{
    expect_safe_at_the_barn(take_empty, "empty A0, cpu1 B4", 0);
    expect_safe_at_the_barn(put, "full A4, caller B4, cpu1 C0", 0);
    expect_safe_at_the_barn(put, "empty A0, caller B0, cpu1 C4", 0);
    expect_safe_at_the_barn(trade, "full A4, caller B0, cpu1 C0", 0);
    expect_safe_at_the_barn(trade, "full A4, empty B0, caller C0, cpu1 D4", 0);
}
