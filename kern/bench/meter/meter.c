/* `meter`. tools/grader/measures.py reads the line that it prints. */
#include "meter.h"
#include <counted.h>
#include <cpu_pages.h>
#include <kmem_boot.h>
#include <monitor.h>
#include <pmm.h>
#include <relay.h>
#include <replay.h>
#include <string.h>

/* With the instructions of the wrappers below, this is about what an average call really costs. */
#define BLOCK_PRICE 30

/* The linker sends the kernel's calls of `name` to wrap_name(), and real_name() is the original. */
#define WRAPPED(name)                                                                              \
    __typeof__(name) real_##name __asm__("__real_" #name), wrap_##name __asm__("__wrap_" #name)

WRAPPED(kmem_init);
WRAPPED(relay_run);
WRAPPED(zone_take_block);
WRAPPED(zone_give_block);

/* The linker gives the size as this symbol's address. Code cannot reach so low, but data can. */
extern char allocator_static_size[];
static char *volatile static_size = allocator_static_size;

static size_t free_pages_without_caches;
static bool in_relay;
static long correction;

void wrap_kmem_init(const struct kmem_config *config, uint64_t random_seed)
{
    free_pages_without_caches = nr_free_pages();
    real_kmem_init(config, random_seed);
}

size_t meter_bytes(void)
{
    return (uintptr_t)static_size + (free_pages_without_caches - nr_free_pages()) * PGSIZE;
}

void wrap_relay_run(int (*leg)(void *arg), void *arg)
{
    correction = 0;
    in_relay = true;
    real_relay_run(leg, arg);
    in_relay = false;
}

long meter_correction(void)
{
    return correction;
}

struct Page *wrap_zone_take_block(struct zone *zone, unsigned int order)
{
    if (!in_relay)
        return real_zone_take_block(zone, order);

    uint64_t start = read_csr(instret);
    struct Page *block = real_zone_take_block(zone, order);

    correction += BLOCK_PRICE - (long)(read_csr(instret) - start);
    return block;
}

void wrap_zone_give_block(struct zone *zone, struct Page *block, unsigned int order)
{
    if (!in_relay) {
        real_zone_give_block(zone, block, order);
        return;
    }

    uint64_t start = read_csr(instret);

    real_zone_give_block(zone, block, order);
    correction += BLOCK_PRICE - (long)(read_csr(instret) - start);
}

static bool meter_trace(struct meter_reading *reading)
{
    struct script script;
    struct replay_result result;
    size_t held_before = meter_bytes();
    const char *problem =
        script_open(&script, pa2kva(board.initrd.start), board.initrd.end - board.initrd.start);

    if (problem)
        return command_error("%s; `make grade` prepares one, and gives it as INITRD=", problem);
    replay(&script, &result);
    if (result.problem)
        return command_error("%s, after %lu of %u steps", result.problem, result.steps,
                             script.nr_steps);
    reading->instructions =
        result.alloc_instructions + result.free_instructions + meter_correction();
    reading->pairs = (result.steps + 1) / 2;
    reading->peak_bytes = held_before + result.peak_pages * PGSIZE;
    return true;
}

COMMAND(meter, "WORKLOAD|trace", 1, 1, "measure the allocator, as the lab `own` scores it")
{
    struct meter_reading reading = {0};

    if (!command_has_objects() || !command_is_alone())
        return false;
    if (!instructions_are_counted() || nr_cpus() < 2)
        return command_error("it needs ICOUNT=1, and at least 2 CPUs");
    /* Each measurement starts from the same state, whatever has run before it. */
    kmem_cache_reap();
    cpu_pages_drain_all_cpus();
    if (strcmp(argv[1], "trace") == 0) {
        if (!meter_trace(&reading))
            return false;
    } else if (!meter_workload(argv[1], &reading)) {
        return command_error("there is no workload '%s'; the lab's handout lists them", argv[1]);
    }

    uint64_t tenths = (reading.instructions * 10 + reading.pairs / 2) / MAX(reading.pairs, 1);

    print_verdict("meter: %lu.%lu instructions, %zu KiB\n", tenths / 10, tenths % 10,
                  reading.peak_bytes / KiB);
    return true;
}
