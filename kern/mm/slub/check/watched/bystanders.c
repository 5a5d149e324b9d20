/* The rules of slub.h for the watch: what guards each datum, and what other CPUs may use when. */
#include "race.h"

/* A slab has two bystanders of its own, so that what orders one of them says nothing of another. */
#define FREER(slab) (1 + (int)(slab) % 6)
#define TAKER(slab) (7 + (int)(slab) % 6)
#define RELEASER    13
#define HANDLER     14

static struct fixture *f;
static bool was_empty[MAX_SLABS];

static void touch_freelist(const struct Page *slab, const char *object)
{
    for (int left = STAGE_OBJECTS; left-- && slub_is_object(slab, object);
         object = get_free_pointer(f->cache, object))
        watch_touch(object + f->cache->free_offset, sizeof(void *), USE_WRITE);
}

static void touch_link(const struct Page *slab)
{
    watch_touch(&slab->link, sizeof(slab->link), USE_WRITE);
}

/* `objects` and `cache`, which lie side by side. */
static void touch_fields(const struct Page *slab, enum use use)
{
    watch_touch(&slab->objects, (const char *)&slab->word - (const char *)&slab->objects, use);
}

/* An interrupt may move the thread to CPU 1, and then that CPU's slabs are the call's too. */
static bool is_ours(const struct Page *slab)
{
    const struct kmem_cache_cpu *other = &f->cache->cpu[1];

    return word_frozen(slab->word) &&
           (watch.rival_is_interrupt || (other->page != slab && other->partial != slab));
}

static bool is_empty(const struct Page *slab)
{
    return !word_frozen(slab->word) && !word_inuse(slab->word);
}

static void let_others_use(unsigned int number, const spinlock_t *lock)
{
    const struct Page *slab = f->slab[number];
    bool needs_lock = !word_frozen(slab->word) && word_freelist(slab->word);

    if (needs_lock && lock->held)
        return;
    bystander_begins(TAKER(number), "the slab's next owner", needs_lock ? lock : NULL, &slab->word);
    touch_link(slab);
    touch_freelist(slab, word_freelist(slab->word));
    bystander_ends();
    if (lock->held || has_objects_in_flight(f, number))
        return;
    bystander_begins(RELEASER, "a CPU that releases the slab", lock, &slab->word);
    touch_fields(slab, USE_WRITE);
    bystander_ends();
}

static const char *problem_without_lock(unsigned int number)
{
    const struct Page *slab = f->slab[number];

    if (is_on_node(slab) && word_frozen(slab->word))
        return "a frozen slab must not be on a node's list when list_lock is released";
    if (is_on_node(slab) && is_empty(slab) && !was_empty[number])
        return "a free that empties a slab on a node's list takes list_lock before the swap";
    if (!is_on_node(slab) && !is_empty(slab) && !word_frozen(slab->word) &&
        word_freelist(slab->word))
        return "other CPUs expect an unfrozen slab with a free object to be on its node's list. So "
               "list_lock is held from the change of its word to the change of the list";
    return NULL;
}

static void let_a_handler_allocate(const struct kmem_cache_cpu *cpu, int number)
{
    if (!slub_is_slab_of(f->cache, cpu->page))
        return;
    bystander_begins(HANDLER, "an interrupt handler", lock_of_cpu(number), NULL);
    touch_freelist(cpu->page, cpu->freelist);
    bystander_ends();
}

static const char *let_bystanders_act(void)
{
    /* In a race, the further slabs only make a list longer. */
    for (unsigned int number = 0; number < MIN(f->nr_slabs, watch.rival ? 2 : MAX_SLABS);
         number++) {
        const struct Page *slab = f->slab[number];
        const spinlock_t *lock = &node_of(f->cache, slab)->list_lock;

        if (slab->cache != f->cache)
            continue;

        const char *problem = lock->held ? NULL : problem_without_lock(number);

        if (problem)
            return problem;
        was_empty[number] = is_empty(slab);
        /* Nobody can find an empty slab that is on no list. */
        if (!is_ours(slab) && (is_on_node(slab) || !is_empty(slab)))
            let_others_use(number, lock);
    }
    if (!watch.actor->masks)
        let_a_handler_allocate(f->cpu, stage_cpu);
    return NULL;
}

static void construct_or_destroy(void *object)
{
    watch_expect_no_lock();
}

void watch_cache(struct fixture *fixture)
{
    f = fixture;
    f->cache->ctor = f->cache->dtor = construct_or_destroy;
    watch_stage(let_bystanders_act, f->cache->cpu, sizeof(*f->cpu));
    for (struct kmem_cache_node *node = f->cache->node; node < f->cache->node + nr_nodes(); node++)
        watch_datum(
            (struct datum){node, sizeof(*node), "the node's list", DATUM_LOCKED, &node->list_lock});
}

void watch_slab(const struct Page *slab)
{
    watch_datum((struct datum){&slab->word, sizeof(slab->word), "the word", DATUM_WORD});
    watch_datum((struct datum){slab, sizeof(*slab), "a slab's struct Page", DATUM_QUIET});
    watch_datum((struct datum){page2kva(slab), order_bytes(slab->order), "a free pointer"});
}

void watch_remote_free(unsigned int number, void *object)
{
    bystander_begins(FREER(number), "another CPU's free", NULL, &f->slab[number]->word);
    touch_fields(f->slab[number], USE_READ);
    watch_touch((char *)object + f->cache->free_offset, sizeof(void *), USE_WRITE);
    bystander_ends();
}

void watch_takeover(const struct Page *slab)
{
    order_acquire(watch.actor, &slab->word);
}

void call_begins(void)
{
    /* While the caller had a live object, nobody can have released its slab. */
    watch.actor->knows.of[RELEASER] = actors[RELEASER].knows.of[RELEASER] - 1;
    for (unsigned int number = 0; number < f->nr_slabs; number++) {
        was_empty[number] = is_empty(f->slab[number]);
        /* This CPU has used the links of its own slabs in earlier calls. */
        if (f->slab[number]->cache == f->cache && is_ours(f->slab[number]))
            watch_touch(&f->slab[number]->link, sizeof(list_entry_t), USE_READ);
    }
    watch_call_begins();
}
