/* `together`: the wall time of one CPU alone, and of two at once. */
#include <command.h>

#define run_workloads run_two_together
#include "peer/together.c" /* NOLINT(bugprone-suspicious-include) */

COMMAND(together, "", 0, 0, "time one CPU alone, and beside a second, in ns")
{
    if (!command_has_objects() || !command_is_alone())
        return false;
    kmem_cache_reap();
    if (nr_cpus() < 2 || nr_free_pages() < 8 * MiB / PGSIZE)
        return command_error("needs 2 CPUs and 8 MiB of free memory");
    run_workloads();
    return true;
}
