/* Bulk calls. They copy many pointers at once between the caller's array and `main`. */
#include <allocator_fast.h>

static ALWAYS_INLINE void copy_objects(void **to, void *const *from, size_t count)
{
    for (void *const *end = from + count; from != end;)
        *to++ = *from++;
}

/* Takes up to n objects from the top of a sheaf, lowest first, and returns how many. */
static ALWAYS_INLINE size_t pop_many(struct sheaf *sheaf, void **objects, size_t n)
{
    size_t count = MIN(n, sheaf->size);

    if (!count) /* it may be no_sheaf, to which nothing writes */
        return 0;
    sheaf->size -= count;
    copy_objects(objects, &sheaf->objects[sheaf->size], count);
    return count;
}

/* Pushes up to n objects, and returns how many. */
static ALWAYS_INLINE size_t push_many(struct sheaf *sheaf, void **objects, size_t n)
{
    size_t size = sheaf->size, count = MIN(n, sheaf->capacity - size);

    if (!count)
        return 0;
    sheaf->size = size + count;
    copy_objects(&sheaf->objects[size], objects, count);
    return count;
}

/*
 * `main` had only `got` objects. This takes more from the other sheaves, and the rest directly from
 * the slabs: a refill would copy each pointer twice. It calls irq_unmask().
 */
static NOINLINE size_t alloc_the_rest(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects,
                                      size_t got)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    while (got < n && sheaves_trade_for_objects(cache, cpu))
        got += pop_many(cpu->main, objects + got, n - got);
    for (size_t taken = 1; got < n && taken; got += taken) {
        taken = slabs_take(cache, gfp, this_cpu_of(cache)->node, objects + got, n - got);
        /* A large call takes long, so it lets interrupts in. */
        irq_unmask();
        irq_mask();
    }
    irq_unmask();
    /* This loop runs only when memory is short. A single allocation can reclaim memory. */
    for (void *object; got < n && (object = allocator_alloc(cache, gfp));)
        objects[got++] = object;
    return got;
}

size_t allocator_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects)
{
    irq_mask();

    size_t got = pop_many(this_cpu_of(cache)->main, objects, n);

    if (unlikely(got < n))
        return alloc_the_rest(cache, gfp, n, objects, got);
    irq_unmask();
    return n;
}

/*
 * Moves the entries that must not go into this CPU's sheaves to the front of the array. These are
 * objects of other nodes, and pointers that are not in this cache. Returns their number.
 */
static ALWAYS_INLINE size_t move_remote_to_front(const struct kmem_cache *cache, int node,
                                                 void **objects, size_t n)
{
    void **first_local = objects;

    for (void **at = objects; at != objects + n; at++) {
        void *object = *at;

        if (unlikely(!is_in_cache(cache, object) || page_to_nid(kva2page(object)) != node)) {
            *at = *first_local;
            *first_local++ = object;
        }
    }
    return first_local - objects;
}

/* Frees what is left: the first `remote` entries, and the entries from index `done` on. */
static NOINLINE void free_the_rest(struct kmem_cache *cache, size_t n, void **objects,
                                   size_t remote, size_t done)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    while (done < n && sheaves_trade_for_room(cache, cpu))
        done += push_many(cpu->main, objects + done, n - done);
    irq_unmask();
    if (done < n)
        slabs_flush(cache, objects + done, n - done);
    if (remote)
        slabs_flush(cache, objects, remote);
}

void allocator_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    if (!n) /* the array may be NULL */
        return;
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    size_t remote = move_remote_to_front(cache, cpu->node, objects, n);
    size_t done = remote + push_many(cpu->main, objects + remote, n - remote);

    if (unlikely(remote || done < n))
        free_the_rest(cache, n, objects, remote, done);
    else
        irq_unmask();
}
