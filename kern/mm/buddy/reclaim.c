/* What happens when memory runs out. The CPUs' lists of pages have been emptied already. */
#include <buddy.h>
#include <kasan.h>

#define WARNING_INTERVAL_NS 1000000000UL

static reclaimer_t *reclaim_slabs;

void pages_set_reclaimer(reclaimer_t *reclaimer)
{
    reclaim_slabs = reclaimer;
}

struct retry {
    void *(*attempt)(void *arg);
    void *arg, *result;
};

static void try_again(void *arg)
{
    struct retry *retry = arg;

    if (KASAN)
        kasan_release_pages();
    retry->result = retry->attempt(retry->arg);
}

/*
 * The other CPUs stay stopped from the start of the reclaim to the end of the attempt. If they ran,
 * they could take what has been reclaimed into their own lists again, however often we tried.
 *
 * Code with interrupts masked may hold a lock. Another CPU may be waiting for that lock, also with
 * interrupts masked, and so could never be stopped. That is why, with interrupts masked, GFP_KERNEL
 * reclaims no more than GFP_ATOMIC.
 */
void *reclaim_and_retry(gfp_t gfp, void *(*attempt)(void *arg), void *arg)
{
    struct retry retry = {attempt, arg, NULL};

    if (gfp & __GFP_RECLAIM && !irq_masked() && reclaim_slabs) {
        reclaim_slabs(try_again, &retry);
    } else {
        irq_mask();
        try_again(&retry);
        irq_unmask();
    }
    return retry.result;
}

/*
 * Prints at most once a second, because a caller that retries would flood the console. The swap
 * only chooses the CPU that prints. Its memory ordering is not needed.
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
