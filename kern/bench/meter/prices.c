/*
 * The price list for pages. The meter counts these prices instead of the page allocator's real
 * instructions, so that no mark changes with that code.
 */
#include "meter.h"
#include <buddy.h>
#include <string.h>
#include <zone.h>

#define PAGE_PRICE  21   /* a slab of one page comes from, or goes to, its CPU's list */
#define BATCH_PRICE 2000 /* that list is refilled or drained */
#define SLAB_PRICE  90   /* a larger slab */
#define BLOCK_PRICE 60   /* a block of a zone, for those who call alloc_pages() */

#define WRAPPER_COST 45 /* about what a function below spends outside its readings of the clock */

#define BATCH     32
#define MOST_KEPT (6 * BATCH)

WRAPPED(buddy_alloc);
WRAPPED(buddy_free_run);
WRAPPED(zone_take_block);
WRAPPED(zone_give_block);

static int kept[MAX_CPUS][MAX_NODES]; /* the length that each CPU's list is priced as having */
static long correction;

void meter_reset_prices(void)
{
    correction = 0;
    memset(kept, 0, sizeof(kept));
}

long meter_correction(void)
{
    return correction;
}

bool meter_has_fixed_price(uintptr_t function)
{
    return function == (uintptr_t)wrap_buddy_alloc || function == (uintptr_t)wrap_buddy_free_run ||
           function == (uintptr_t)wrap_zone_take_block ||
           function == (uintptr_t)wrap_zone_give_block;
}

/* Whatever `call` adds to the correction is replaced too. */
#define AT_PRICE(price, call)                                                                      \
    do {                                                                                           \
        long total = correction + (price)-WRAPPER_COST;                                            \
        uint64_t start = read_csr(instret);                                                        \
        call;                                                                                      \
        correction = total - (long)(read_csr(instret) - start);                                    \
    } while (0)

static ALWAYS_INLINE long page_price(int node, int change)
{
    int *count = &kept[cpu_id()][node];

    *count += change;
    if (*count >= 0 && *count <= MOST_KEPT)
        return PAGE_PRICE;
    *count -= change * BATCH;
    return PAGE_PRICE + BATCH_PRICE;
}

struct Page *wrap_buddy_alloc(unsigned int order, gfp_t gfp, int node)
{
    struct Page *block;

    if (!meter_is_counting)
        return real_buddy_alloc(order, gfp, node);
    AT_PRICE(order ? SLAB_PRICE : page_price(node, -1), {
        block = real_buddy_alloc(order, gfp, node);
        stepper_forget(block, order);
    });
    return block;
}

void wrap_buddy_free_run(struct Page *run, size_t count)
{
    if (meter_is_counting)
        AT_PRICE(count > 1 ? SLAB_PRICE : page_price(run->node, 1),
                 real_buddy_free_run(run, count));
    else
        real_buddy_free_run(run, count);
}

struct Page *wrap_zone_take_block(struct zone *zone, unsigned int order)
{
    struct Page *block;

    if (!meter_is_counting)
        return real_zone_take_block(zone, order);
    AT_PRICE(BLOCK_PRICE, {
        block = real_zone_take_block(zone, order);
        stepper_forget(block, order);
    });
    return block;
}

void wrap_zone_give_block(struct zone *zone, struct Page *block, unsigned int order)
{
    if (meter_is_counting)
        AT_PRICE(BLOCK_PRICE, real_zone_give_block(zone, block, order));
    else
        real_zone_give_block(zone, block, order);
}
