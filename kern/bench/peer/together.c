/* Two CPUs allocate at the same time, and share no object. It prints wall time: use no -icount. */
#include "port.h"

enum {
    MAX_BATCH = 1024
};

/* clang-format off */
static void *take_small(void) { return kmalloc(256, GFP_KERNEL); }
static void *take_large(void) { return kmalloc(20000, GFP_KERNEL); }
static void give_block(void *block) { kfree(block); }
static void *take_page(void) { return port_pages_get(0); }
static void give_page(void *page) { port_pages_put(page, 0); }
static void *take_stack(void) { return port_pages_get(2); }
static void give_stack(void *pages) { port_pages_put(pages, 2); }
/* clang-format on */

static const struct job {
    const char *name;
    void *(*take)(void);
    void (*give)(void *);
    unsigned long batch, ops;
} jobs[] = {
    {"two-pair", take_small, give_block, 1, 1 << 21},
    {"two-batch", take_small, give_block, MAX_BATCH, 1 << 20},
    {"two-pages-512", take_page, give_page, 512, 1 << 19},
    {"two-order-2", take_stack, give_stack, 8, 1 << 18},
    {"two-large", take_large, give_block, 2, 1 << 18},
};

static const struct job *running;
static void *held[2][MAX_BATCH] __attribute__((aligned(64)));
static int cpus;

static void work(int cpu)
{
    const struct job job = *running;

    for (unsigned long done = 0; cpu < cpus && done < job.ops; done += job.batch) {
        for (unsigned long i = 0; i < job.batch; i++) {
            held[cpu][i] = job.take();
            if (!held[cpu][i])
                port_fail("out of memory");
        }
        for (unsigned long i = 0; i < job.batch; i++)
            job.give(held[cpu][i]);
    }
}

/* Nanoseconds for each of one CPU's allocations and its free: the best of three runs. */
static unsigned long time_on(int count)
{
    unsigned long best = -1UL;

    cpus = count;
    for (int run = 0; run < 3; run++) {
        unsigned long start = port_clock(), time;

        port_run_on_all(work);
        time = (port_clock() - start) / running->ops;
        best = time < best ? time : best;
    }
    return best;
}

void run_workloads(void)
{
    for (running = jobs; running < jobs + ARRAY_SIZE(jobs); running++) {
        port_print("bench %s/alone %lu per-op\n", running->name, time_on(1));
        port_print("bench %s/together %lu per-op\n", running->name, time_on(2));
    }
}
