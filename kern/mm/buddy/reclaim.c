/* What happens when memory runs out. */
#include <buddy.h>
#include <cpu_pages.h>

#define WARNING_INTERVAL_NS 1000000000UL

static size_t (*reclaim_slabs)(void);

void pages_set_reclaimer(size_t (*reclaimer)(void))
{
    reclaim_slabs = reclaimer;
}

/*
 * Masked code may hold a lock for which another CPU waits, masked too, and that CPU would never
 * answer. So with interrupts masked GFP_KERNEL reaches no further than GFP_ATOMIC.
 */
void pages_reclaim(gfp_t gfp)
{
    if (gfp & __GFP_RECLAIM && !irq_masked()) {
        if (reclaim_slabs)
            reclaim_slabs();
        cpu_pages_drain_all_cpus();
    } else {
        irq_mask();
        cpu_pages_drain_this_cpu();
        irq_unmask();
    }
}

/*
 * At most once a second: a caller that retries would drown the console. The swap only picks the
 * CPU that prints; its ordering plays no part.
 */
void warn_out_of_memory(gfp_t gfp, const char *who, size_t bytes)
{
    static uint64_t quiet_until;

    if (gfp & __GFP_NOWARN)
        return;

    uint64_t until = word_load(&quiet_until), now = clock_ns();

    if (now >= until && word_cas_release(&quiet_until, until, now + WARNING_INTERVAL_NS))
        cprintf("%s: out of memory for %zu bytes (gfp 0x%x, %zu pages free)\n", who, bytes,
                gfp & __GFP_PUBLIC, nr_free_pages());
}
