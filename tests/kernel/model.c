/* The host's `model` command in the real kernel, where KASAN=1 can watch it. It needs MEM=64M. */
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
