/*
 * Moving runs between a CPU's lists and the zone, and choosing how many a list may hold.
 *
 * A limit grows when the CPU has to fetch runs that it has given back only recently. It shrinks by
 * the runs that have not been needed for half a second. The limits for more than one page start at
 * 0, so a block that is allocated and freed only once is split and merged at once.
 *
 * The static functions need the zone's lock.
 */
#include <cpu_pages.h>
#include <runs.h>

#define MAX_BATCH        32UL
#define MAX_KEPT         1024UL /* pages */
#define TICKS_PER_REVIEW 50

#define for_each_size(size) for (size_t size = 1; size <= MAX_KEPT_RUN; size++)

static size_t first_limit(const struct zone *zone, size_t size)
{
    return size == 1 ? 6 * zone->batch : 0;
}

static size_t batch_of(const struct zone *zone, const struct run_list *list)
{
    return MAX(1, MIN(list->limit / 3, zone->batch));
}

/* The CPUs of a node must not keep most of a small zone's pages. */
void cpu_pages_init(struct zone *zone)
{
    size_t share = zone->managed_pages / 2 * nr_nodes() / MAX(nr_cpus(), nr_nodes());

    zone->batch = MAX(1, MIN(zone->managed_pages / 1024, MAX_BATCH));
    zone->most_kept = MAX(first_limit(zone, 1), MIN(share, MAX_KEPT));
    for_each_cpu(cpu)
        for_each_size(size)
            zone->cpu[cpu].lists[size - 1] =
                (struct run_list){(uintptr_t)LIST_END, .limit = first_limit(zone, size)};
}

size_t cpu_pages_count(const struct zone *zone, int cpu)
{
    size_t pages = 0;

    for_each_size(size)
        pages += READ_ONCE(zone->cpu[cpu].lists[size - 1].count) * size;
    return pages;
}

static struct Page *lock_list(struct run_list *list)
{
    return (struct Page *)word_take(&list->first);
}

/* Gives runs of a locked list back to the zone until `keep` are left. Returns the new first run. */
static struct Page *give_back(struct run_list *list, struct Page *first, size_t size, size_t keep)
{
    size_t count = list->count;

    for (; count > keep; count--) {
        struct Page *run = first;

        first = run->next;
        set_page_type(run, PAGE_FREE);
        give_run(run, size);
    }
    list->returned = MIN(list->returned + list->count - count, MAX_KEPT);
    WRITE_ONCE(list->count, count);
    return first;
}

/* Lowers a list's limit, but not below its first one, and gives the same number of runs back. */
static void shrink(const struct zone *zone, struct run_list *list, size_t size, size_t runs)
{
    struct Page *first = lock_list(list);
    size_t least = first_limit(zone, size);

    runs = MIN(runs, list->limit - least);
    list->limit -= runs;
    first = give_back(list, first, size, MAX(least, list->count - MIN(runs, list->count)));
    unlock_list(list, first);
}

/* If the CPU's limits leave no room, its other lists must make some for the next time. */
static void grow(struct zone *zone, struct run_list *list, size_t size)
{
    size_t wanted = MIN(list->returned, batch_of(zone, list)), room = zone->most_kept;

    for_each_size(each)
        room -= own_list(zone, each)->limit * each;

    size_t granted = MIN(wanted, room / size);

    list->limit += granted;
    list->returned -= wanted;
    if (granted == wanted)
        return;
    for_each_size(other) {
        struct run_list *rival = own_list(zone, other);

        if (other != size && rival->limit > first_limit(zone, other))
            shrink(zone, rival, other, rival->limit / 2 + 1);
    }
}

/* Fetches the rest of a batch. The runs will be handed out in the order in which they come. */
static void top_up(struct zone *zone, struct run_list *list, size_t size, unsigned int order)
{
    struct Page *old = lock_list(list), *first, **link = &first;
    size_t count = list->count, goal = batch_of(zone, list) - 1;

    for (struct Page *run; count < goal && (run = take_run(zone, size, order)); count++) {
        mark_kept(run, size);
        *link = run;
        link = &run->next;
    }
    *link = old;
    WRITE_ONCE(list->count, count);
    unlock_list(list, first);
}

static void empty_every_list(struct zone *zone)
{
    for_each_cpu(cpu) {
        for_each_size(size) {
            struct run_list *list = &zone->cpu[cpu].lists[size - 1];

            if (READ_ONCE(list->count))
                unlock_list(list, give_back(list, lock_list(list), size, 0));
        }
    }
}

struct Page *cpu_pages_refill(struct zone *zone, size_t size)
{
    spin_lock(&zone->lock);

    unsigned int order = order_for_pages(size);
    struct Page *run = take_run(zone, size, order);

    if (unlikely(!run)) {
        empty_every_list(zone);
        run = take_run(zone, size, order);
    } else if (size <= MAX_KEPT_RUN) {
        grow(zone, own_list(zone, size), size);
        top_up(zone, own_list(zone, size), size, order);
    }
    spin_unlock(&zone->lock);
    return run;
}

/* Gives a batch back from a list that is full. */
static void make_room(const struct zone *zone, struct run_list *list, size_t size)
{
    struct Page *first = lock_list(list);

    if (list->limit)
        first = give_back(list, first, size, list->limit - batch_of(zone, list));
    else
        list->returned = MIN(list->returned + 1UL, MAX_KEPT);
    unlock_list(list, first);
}

void cpu_pages_drain(struct Page *run, size_t size)
{
    spin_lock(&run->zone->lock);
    if (size <= MAX_KEPT_RUN)
        make_room(run->zone, own_list(run->zone, size), size);
    if (size > MAX_KEPT_RUN || !cpu_pages_push(run, size))
        give_run(run, size);
    spin_unlock(&run->zone->lock);
}

/* It takes the zone's lock only if there is something to give back, or to forget. */
static void review(struct zone *zone, size_t size, bool is_due)
{
    struct run_list *list = own_list(zone, size);

    list->unused = MIN(list->unused, READ_ONCE(list->count));
    if (is_due && (list->unused > first_limit(zone, size) || READ_ONCE(list->returned))) {
        spin_lock(&zone->lock);
        shrink(zone, list, size, list->unused > first_limit(zone, size) ? list->unused : 0);
        list->returned /= 2;
        spin_unlock(&zone->lock);
    }
    if (is_due)
        list->unused = READ_ONCE(list->count);
}

void cpu_pages_tick(unsigned long number)
{
    for_each_zone(zone)
        for (size_t size = 1; zone->managed_pages && size <= MAX_KEPT_RUN; size++)
            review(zone, size, number % TICKS_PER_REVIEW == 0);
}

void cpu_pages_reset(bool empties)
{
    for_each_zone(zone) {
        spin_lock(&zone->lock);
        if (empties)
            empty_every_list(zone);
        for_each_cpu(cpu) {
            for_each_size(size) {
                shrink(zone, &zone->cpu[cpu].lists[size - 1], size, MAX_KEPT);
                zone->cpu[cpu].lists[size - 1].returned = 0;
            }
        }
        spin_unlock(&zone->lock);
    }
}
