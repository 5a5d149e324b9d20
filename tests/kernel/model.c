/* For test_modes.py: the host's `model` command in the real kernel. It needs MEM=64M. */
#include <command.h>
#include <number.h>

#define IN_KERNEL
#define CALLS_PER_TURN 50 /* waking another hart takes far longer than a call */
#define RARE_ONE_IN    20 /* a run is short, and must still create many caches */
#define HOST_RAM_START 0x80000000UL
#define HOST_RAM_SIZE  (64 * MiB)

#define os_set_forbidden(start, size, forbidden)
#define on_death(explain) ((void)(explain))

static bool read_count_and_seed(char **argv, uint64_t *count, uint64_t *seed)
{
    return (argv[1] && argv[2] && parse_number(argv[1], count) && parse_number(argv[2], seed)) ||
           command_error("give the number of calls, and a seed");
}

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "../host/calls/ledger.c"
#include "../host/calls/model.c"
/* NOLINTEND(bugprone-suspicious-include) */

static unsigned long constructed_since_unmask, most_under_one_mask;

/* It sends its CPU an interrupt. Masked code puts that off, by disabling it until the unmask. */
static void count_constructions(void *object)
{
    if (read_csr(sie) & SIE_SOFTWARE) {
        constructed_since_unmask = 0;
        set_csr(sip, SIE_SOFTWARE);
    }
    constructed_since_unmask++;
    most_under_one_mask = MAX(most_under_one_mask, constructed_since_unmask);
}

CHECK(long_bulk_call)
{
    static void *objects[3000];
    struct kmem_cache *cache = kmem_cache_create("long", 4000, 0, SLAB_PANIC, count_constructions);

    expect(kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(objects), objects),
           "while there is free memory, an allocation succeeds");
    expect(most_under_one_mask < ARRAY_SIZE(objects) / 2, "a long bulk call lets interrupts in");
    kmem_cache_free_bulk(cache, ARRAY_SIZE(objects), objects);
    must_destroy(cache);
}
