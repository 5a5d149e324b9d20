/* Checks that end badly on purpose, for the tests of panics and of the grader. */
#include <check.h>
#include <kmem.h>
#include <machine.h>
#include <pmm.h>

static volatile int depth;

static NOINLINE void innermost(void)
{
    assert(depth == 42);
}

static NOINLINE void outer(void *unused)
{
    innermost();
    depth++;
}

CHECK(asserts)
{
    outer(NULL);
}

CHECK(passes)
{
    assert(cpu_id() == 0 && !irq_masked());
}

CHECK(hangs)
{
    irq_mask();
    for (;;)
        wait_for_interrupt();
}

CHECK(panics_elsewhere)
{
    smp_run_on(nr_cpus() - 1, outer, NULL);
}

static void chatter(void *unused)
{
    for (int line = 0;; line++) {
        cprintf("still running\n");
        if (cpu_id() == 0 && line == 50)
            outer(NULL);
    }
}

CHECK(panics_among_talkers)
{
    smp_run_on_all(chatter, NULL);
}

static NOINLINE void store_through(volatile int *pointer)
{
    *pointer = 1;
}

CHECK(faults)
{
    store_through(ZERO_SIZE_PTR);
    depth++;
}

static NOINLINE int recurse(void)
{
    volatile char frame[200];

    frame[0] = 1;
    return depth < 0 ? 0 : recurse() + frame[0];
}

static void overflow(void *unused)
{
    recurse();
}

CHECK(overflows)
{
    overflow(NULL);
}

CHECK(overflows_elsewhere)
{
    smp_run_on(1, overflow, NULL);
}

static void panic_in_tick(void)
{
    outer(NULL);
}

CHECK(panics_in_interrupt)
{
    clock_set_hook(panic_in_tick, NS_PER_MS);
    for (;;)
        wait_for_interrupt();
}
