/* The workloads of `bench`, counted exactly, and with a look at the memory after each step. */
#include "meter.h"
#include <relay.h>

#define run_workloads run_unmetered_workloads
#include "../peer/workload.c" /* NOLINT(bugprone-suspicious-include) */

#define COUNTED_ROUNDS 2 /* after one that warms up */

/* A round is `first` on CPU 0, and then `second`, if there is one, on `second_cpu`. */
struct workload {
    const char *name;
    size_t object_size; /* of its cache; 0 if it uses kmalloc */
    void (*first)(unsigned int);
    void (*second)(void);
    unsigned int argument; /* of `first` */
    int second_cpu;
    int rebate; /* see meter.h */
};

static void fill_slots(unsigned int unused)
{
    fill();
}

static const struct workload workloads[] = {
    {"pair-64", 64, cache_pairs},
    {"kmalloc-pair", 0, kmalloc_pairs, .argument = 40, .rebate = KMALLOC_REBATE},
    {"batch-64", 64, fill_slots, drain},
    {"batch-256", 256, fill_slots, drain},
    {"batch-2048", 2048, fill_slots, drain},
    {"bulk-16", 64, bulk, .argument = 16, .rebate = BULK_REBATE},
    {"remote-64", 64, fill_slots, drain, .second_cpu = 1},
    {"churn", 0, churn, .rebate = KMALLOC_REBATE},
};

struct run {
    const struct workload *workload;
    struct meter_reading *reading;
    int round; /* 0 warms up */
    bool first_is_done;
};

static int take_step(void *arg)
{
    struct run *run = arg;
    const struct workload *workload = run->workload;
    uint64_t start = meter_correction() + read_csr(instret);

    stepper_counts = run->round > 0;
    stepper_call(run->first_is_done ? (void *)workload->second : (void *)workload->first,
                 workload->argument, 0, 0);
    if (stepper_counts)
        run->reading->instructions += read_csr(instret) + meter_correction() - start;
    run->reading->bytes = MAX(run->reading->bytes, meter_bytes());
    run->first_is_done = !run->first_is_done && workload->second;
    if (run->first_is_done)
        return workload->second_cpu;
    return run->round++ < COUNTED_ROUNDS ? 0 : RELAY_FINISHED;
}

static void run_rounds(const struct workload *workload, struct meter_reading *reading)
{
    relay_run(take_step, &(struct run){workload, reading});
    reading->pairs = (unsigned long)COUNTED_ROUNDS * SLOTS;
    reading->instructions -= reading->pairs * workload->rebate / 10;
}

static void run_churn(const struct workload *workload, struct meter_reading *reading)
{
    seed = 1;
    for (int i = 0; i < SLOTS; i++) {
        slot_size[i] = mixed_size();
        slot[i] = touch(kmalloc(slot_size[i], GFP_KERNEL));
    }
    run_rounds(workload, reading);
    for (int i = 0; i < SLOTS; i++)
        kfree(slot[i]);
}

bool meter_workload(const char *name, struct meter_reading *reading)
{
    for (const struct workload *each = workloads; each < workloads + ARRAY_SIZE(workloads);
         each++) {
        if (strcmp(each->name, name) != 0)
            continue;
        cache = each->object_size ? kmem_cache_create(name, each->object_size, 0, SLAB_PANIC, NULL)
                                  : NULL;
        if (each->first == churn)
            run_churn(each, reading);
        else
            run_rounds(each, reading);
        kmem_cache_destroy(cache);
        return true;
    }
    return false;
}
