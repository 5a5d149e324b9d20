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

WRAPPED(kmem_init);
WRAPPED(relay_run);
WRAPPED(kmem_cache_create);
WRAPPED(counted_alloc);
WRAPPED(counted_free);

/* The linker gives the size as this symbol's address. Code cannot reach so low, but data can. */
extern char allocator_static_size[];
static char *volatile static_size = allocator_static_size;

static size_t free_pages_without_caches;
static bool hides_names;
bool meter_is_counting;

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
    cpu_pages_drain_all_cpus();
    meter_reset_prices();
    meter_is_counting = true;
    real_relay_run(leg, arg);
    meter_is_counting = false;
}

/* A cache's name must not tell the allocator which workload or trace comes next. */
struct kmem_cache *wrap_kmem_cache_create(const char *name, size_t size, size_t align,
                                          unsigned long flags, void (*ctor)(void *))
{
    return real_kmem_cache_create(hides_names ? "meter" : name, size, align, flags, ctor);
}

/* Of a trace, the stepper follows only the calls. */
void *wrap_counted_alloc(struct kmem_cache *cache, size_t size, uint64_t *total)
{
    return (void *)stepper_call(real_counted_alloc, (uintptr_t)cache, size, (uintptr_t)total);
}

void wrap_counted_free(struct kmem_cache *cache, void *object, uint64_t *total)
{
    stepper_call(real_counted_free, (uintptr_t)cache, (uintptr_t)object, (uintptr_t)total);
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
    stepper_counts = true;
    replay(&script, &result);
    if (result.problem)
        return command_error("%s, after %lu of %u steps", result.problem, result.steps,
                             script.nr_steps);
    reading->instructions =
        result.alloc_instructions + result.free_instructions + meter_correction();
    reading->pairs = (result.steps + 1) / 2;
    reading->instructions -= reading->pairs * KMALLOC_REBATE / 10;
    reading->bytes = held_before + result.peak_pages * PGSIZE;
    return true;
}

static bool measure(const char *name, struct meter_reading *reading)
{
    bool done = true;

    /* Each measurement starts from the same state, whatever has run before it. */
    kmem_cache_reap();
    hides_names = true;
    if (strcmp(name, "trace") == 0)
        done = meter_trace(reading);
    else if (meter_is_sharing(name))
        meter_sharing(name, reading);
    else if (!meter_workload(name, reading))
        done = command_error("there is no workload '%s'; the lab's handout lists them", name);
    hides_names = false;
    return done;
}

COMMAND(meter, "WORKLOAD|trace [profile]", 1, 2, "measure the allocator, as the design labs do")
{
    struct meter_reading reading = {0}, stepped = {0};
    bool is_sharing = meter_is_sharing(argv[1]), profiles = argc > 2;
    char lines[32] = "";

    if (profiles && strcmp(argv[2], "profile") != 0)
        return command_error("only `profile` may follow the workload");
    if (!command_has_objects() || !command_is_alone())
        return false;
    if (!instructions_are_counted() || nr_cpus() < 2)
        return command_error("it needs ICOUNT=1, and at least 2 CPUs");
    /* The first run is on the real CPU, so that a crash is reported at the allocator's own line. */
    if (!measure(argv[1], &reading))
        return false;
    if (is_sharing || profiles) {
        stepper_start();

        bool done = measure(argv[1], &stepped);
        uint64_t moves = stepper_stop(profiles);

        if (!done)
            return false;
        if (is_sharing)
            snprintf(lines, sizeof(lines), ", %lu lines", moves * 1000 / MAX(stepped.pairs, 1));
    }

    uint64_t tenths = (reading.instructions * 10 + reading.pairs / 2) / MAX(reading.pairs, 1);

    print_verdict("meter: %lu.%lu instructions, %zu KiB%s\n", tenths / 10, tenths % 10,
                  reading.bytes / KiB, lines);
    return true;
}
