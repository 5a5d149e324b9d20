/*
 * Allocators hand out first what was freed last. A stale pointer would then point to a live block
 * again, and its use would pass. So each free waits in a queue, until newer ones push it out.
 *
 * Whole pages have a queue of their own. It can be emptied at any moment, even in the middle of an
 * object allocator's work, and a few large frees cannot push out all the objects. Objects with a
 * destructor have one too, because they cannot always leave, and would hold the others up.
 */
#include "sanitizer.h"
#include <hooks.h>
#include <physmem.h>

#define SHARE_OF_MEMORY 64 /* each queue holds at most 1/64 of the memory */
#define MAX_BYTES       (8 * MiB)
#define MIN_OBJECT      128UL /* a smaller object counts as this much, which bounds the ring */

struct queue {
    spinlock_t lock;
    struct delayed_free *ring;
    size_t slots, first, count, bytes;
};

static struct queue objects, with_destructor, pages;
static size_t limit;
static size_t pages_on[MAX_NODES];

static void open_queue(struct queue *queue, size_t smallest)
{
    queue->slots = limit / smallest;
    queue->ring = physmem_boot_alloc(queue->slots * sizeof(*queue->ring), cpu_node(0));
}

void kasan_quarantine_init(size_t memory)
{
    limit = MIN(memory / SHARE_OF_MEMORY, MAX_BYTES);
    open_queue(&objects, MIN_OBJECT);
    open_queue(&with_destructor, MIN_OBJECT);
    open_queue(&pages, PGSIZE);
}

static void enter_allocator(void)
{
    irq_mask();
    WRITE_ONCE(this_cpu(kmem_cpus)->kasan_inside, this_cpu(kmem_cpus)->kasan_inside + 1);
}

/* Release pairs with the acquire in is_inside_allocator(). */
static void leave_allocator(void)
{
    __atomic_fetch_sub(&this_cpu(kmem_cpus)->kasan_inside, 1, __ATOMIC_RELEASE);
    irq_unmask();
}

static bool is_inside_allocator(int cpu, void *unused)
{
    return __atomic_load_n(&kmem_cpus[cpu].kasan_inside, __ATOMIC_ACQUIRE);
}

void kasan_call_from_allocator(void (*function)(void *), void *object)
{
    enter_allocator();
    function(object);
    leave_allocator();
}

static void count_pages(const struct delayed_free *delayed, size_t change)
{
    for (const char *at = delayed->start; at < (char *)delayed->start + delayed->bytes;
         at += PGSIZE)
        __atomic_fetch_add(&pages_on[page_to_nid(kva2page(at))], change, __ATOMIC_RELAXED);
}

size_t kasan_waiting_pages(int node)
{
    return node >= 0 && node < nr_nodes() ? READ_ONCE(pages_on[node]) : 0;
}

static void release(const struct delayed_free *delayed)
{
    if (page_type(kva2page(delayed->start)) == PAGE_ALLOCATED) {
        for (size_t offset = 0; offset < delayed->bytes; offset += PGSIZE)
            kasan_block_release((char *)delayed->start + offset);
        free_pages(kva2page(delayed->start), delayed->bytes / PGSIZE);
        return;
    }
    kasan_block_release(delayed->start);
    if (delayed->cache)
        free_with_hooks(delayed->cache, delayed->start, delayed->caller);
    else
        kfree_for(delayed->start, delayed->caller);
}

/* A block that is larger than the limit may wait too, but alone. */
static bool try_to_add(struct queue *queue, const struct delayed_free *delayed)
{
    spin_lock(&queue->lock);

    bool fits = !queue->count || queue->bytes + delayed->bytes <= limit;

    if (fits) {
        queue->ring[(queue->first + queue->count++) % queue->slots] = *delayed;
        queue->bytes += delayed->bytes;
        if (queue == &pages)
            count_pages(delayed, 1);
    }
    spin_unlock(&queue->lock);
    return fits;
}

/* With `only`, it releases no block of another cache, and returns false if the oldest is one. */
static bool release_oldest(struct queue *queue, const struct kmem_cache *only)
{
    enter_allocator();
    spin_lock(&queue->lock);

    struct delayed_free oldest = queue->ring[queue->first];
    bool is_empty = !queue->count;
    bool goes = !is_empty && (!only || oldest.cache == only);

    if (goes) {
        queue->first = (queue->first + 1) % queue->slots;
        queue->count--;
        queue->bytes -= oldest.bytes;
        if (queue == &pages)
            count_pages(&oldest, -1UL);
    }
    spin_unlock(&queue->lock);
    if (goes)
        release(&oldest);
    leave_allocator();
    return goes || is_empty;
}

/*
 * Making room frees a block of some other cache, which the caller does not expect. That must not
 * happen in a constructor or destructor, since the allocator may be busy with that very cache. And
 * masked code may hold a lock that the other cache's destructor needs.
 */
void kasan_quarantine_add(struct delayed_free delayed)
{
    bool destructs = delayed.cache && delayed.cache->dtor;
    struct queue *queue = destructs ? &with_destructor : slab_of(delayed.start) ? &objects : &pages;
    const struct kmem_cache *only = destructs && irq_masked() ? delayed.cache : NULL;

    delayed.bytes = MAX(delayed.bytes, MIN_OBJECT);
    irq_mask();

    bool may_wait = !this_cpu(kmem_cpus)->kasan_inside;

    while (may_wait && !try_to_add(queue, &delayed))
        may_wait = release_oldest(queue, only);
    if (!may_wait)
        release(&delayed);
    irq_unmask();
}

/* It ends even if other CPUs keep adding, because their blocks come after those that it counts. */
static void empty(struct queue *queue)
{
    for (size_t count = READ_ONCE(queue->count); count; count--)
        release_oldest(queue, NULL);
}

void kasan_release_pages(void)
{
    empty(&pages);
}

static void do_nothing(void *unused)
{
}

void kasan_empty_quarantine(void)
{
    empty(&with_destructor);
    empty(&objects);
    empty(&pages);
    /*
     * Another CPU may have taken a block out and not yet freed it, and a destroy would call that a
     * leak. That CPU is masked, so it answers a call only when it is done.
     */
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    smp_call_if(is_inside_allocator, do_nothing, NULL);
}
