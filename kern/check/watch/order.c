#include "order.h"
#include <check.h>
#include <pmm.h>
#include <string.h>

#define BYTES_PER_BUCKET 256

/* An actor's last access of one kind to an address; or else what releases have left there. */
struct note {
    struct note *next;
    struct access access;
    const struct actor *actor;
    uint32_t time;
    struct times released[];
};

struct actor actors[MAX_ACTORS];

/* The pages hold a hash table, with a bucket for each word's notes, and then the notes. */
static struct note **buckets;
static size_t nr_buckets;
static char *unused;

static size_t table_bytes(void)
{
    return nr_buckets * BYTES_PER_BUCKET;
}

static void forget_notes(void)
{
    memset(buckets, 0, nr_buckets * sizeof(void *));
    unused = (char *)(buckets + nr_buckets);
}

void order_reset(void)
{
    forget_notes();
    for (int number = 0; number < MAX_ACTORS; number++) {
        actors[number] = (struct actor){.cpu = actors[number].cpu};
        actors[number].knows.of[number] = 1;
    }
}

void order_open(size_t pages)
{
    struct Page *block = alloc_pages(pages);

    expect(block, "while there is free memory, an allocation succeeds");
    buckets = page2kva(block);
    nr_buckets = pages * PGSIZE / BYTES_PER_BUCKET;
    order_reset();
}

void order_close(void)
{
    free_pages(kva2page(buckets), table_bytes() / PGSIZE);
    buckets = NULL;
}

static struct note **bucket_of(uintptr_t address)
{
    return &buckets[(address / 8 + address / 512 * 7) & (nr_buckets - 1)];
}

/* If the pages are full, the past is forgotten. That can hide a race, but cannot invent one. */
static struct note *new_note(uintptr_t address, size_t extra)
{
    if (unused + sizeof(struct note) + extra > (char *)buckets + table_bytes())
        forget_notes();

    struct note *note = memset(unused, 0, sizeof(*note) + extra);

    unused += sizeof(*note) + extra;
    note->access.address = address;
    note->next = *bucket_of(address);
    return *bucket_of(address) = note;
}

static bool races(const struct note *note, const struct actor *actor, const struct access *access)
{
    const struct access *earlier = &note->access;

    if (!note->actor || earlier->address >= access->address + access->size ||
        access->address >= earlier->address + earlier->size)
        return false;
    if (earlier->use == access->use && access->use != USE_WRITE)
        return false;
    return note->time > actor->knows.of[note->actor - actors] &&
           !(actor->is_bystander && note->actor->is_bystander);
}

static const struct access *access_within_word(struct actor *actor, const struct access *access)
{
    struct note *own = NULL;

    for (struct note *note = *bucket_of(access->address); note; note = note->next) {
        if (races(note, actor, access))
            return &note->access;
        if (note->actor == actor && note->access.address == access->address &&
            note->access.size == access->size && note->access.use == access->use)
            own = note;
    }
    own = own ? own : new_note(access->address, 0);
    own->access = *access;
    own->actor = actor;
    own->time = actor->knows.of[actor - actors];
    return NULL;
}

const struct access *order_access(struct actor *actor, struct access access)
{
    uintptr_t end = access.address + access.size;
    const struct access *earlier = NULL;

    for (; access.use != USE_MARKED_READ && access.address < end && !earlier;
         access.address += access.size) {
        access.size = MIN(end, ROUNDDOWN(access.address, 8) + 8) - access.address;
        earlier = access_within_word(actor, &access);
    }
    return earlier;
}

const struct access *order_free(struct actor *actor, uintptr_t address, size_t size)
{
    const struct access whole = {.address = address, .size = size, .use = USE_WRITE};

    for (uintptr_t word = address; word < address + size; word += 8) {
        for (struct note **link = bucket_of(word), *note; (note = *link);) {
            if (actor && races(note, actor, &whole))
                return &note->access;
            if (note->access.address - address < size)
                *link = note->next;
            else
                link = &note->next;
        }
    }
    return NULL;
}

static void learn(struct times *times, const struct times *from)
{
    for (int number = 0; number < MAX_ACTORS; number++)
        times->of[number] = MAX(times->of[number], from->of[number]);
}

static struct times *released_at(const void *address)
{
    for (struct note *note = *bucket_of((uintptr_t)address); note; note = note->next)
        if (!note->actor && note->access.address == (uintptr_t)address)
            return note->released;
    return NULL;
}

static bool acquires(int order)
{
    return order != __ATOMIC_RELAXED && order != __ATOMIC_RELEASE;
}

static bool releases(int order)
{
    return order >= __ATOMIC_RELEASE;
}

void order_load(struct actor *actor, const void *address, int order)
{
    const struct times *released = released_at(address);

    if (released)
        learn(acquires(order) ? &actor->knows : &actor->for_acquire_fence, released);
}

/* An operation that also reads the word passes on what earlier releases have left there. */
void order_store(struct actor *actor, const void *address, int order, bool also_reads)
{
    const struct times *given = releases(order) ? &actor->knows : &actor->at_release_fence;
    struct times *released = released_at(address);

    if (!released && !given->of[actor - actors])
        return;
    if (!released)
        released = new_note((uintptr_t)address, sizeof(*released))->released;
    if (also_reads)
        learn(released, given);
    else
        *released = *given;
    actor->knows.of[actor - actors] += releases(order);
}

void order_fence(struct actor *actor, int order)
{
    if (acquires(order))
        learn(&actor->knows, &actor->for_acquire_fence);
    if (releases(order)) {
        actor->at_release_fence = actor->knows;
        actor->knows.of[actor - actors]++;
    }
}
