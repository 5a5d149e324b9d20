/* Prints only what has changed, so that a long scenario does not wait for the serial line. */
#include <snapshot.h>
#include <string.h>

#define SLOTS      8191
#define MAX_THINGS 7000
#define KIND_BITS  8

static const char *const kind_names[] = {
    [RECORD_MACHINE] = "machine", [RECORD_ZONE] = "zone", [RECORD_BLOCK] = "block",
    [RECORD_CACHE] = "cache",     [RECORD_SLAB] = "slab", [RECORD_LANE] = "lane",
    [RECORD_PART] = "part",
};

/* The things of one snapshot, and a hash table that finds them. */
static struct snapshot {
    struct thing {
        uint64_t key, checksum;
    } things[MAX_THINGS];
    size_t count;
    uint16_t slots[SLOTS]; /* 0, or an index into `things` plus 1 */
} snapshots[2], *previous = &snapshots[0], *current = &snapshots[1];

static bool printing, overflowed;
static uint64_t checksum;

static uint16_t *slot_for(struct snapshot *snapshot, uint64_t key)
{
    size_t at = (key * 0x9e3779b97f4a7c15UL >> 32) % SLOTS;

    while (snapshot->slots[at] && snapshot->things[snapshot->slots[at] - 1].key != key)
        at = (at + 1) % SLOTS;
    return &snapshot->slots[at];
}

static void clear(struct snapshot *snapshot)
{
    snapshot->count = 0;
    memset(snapshot->slots, 0, sizeof(snapshot->slots));
}

static void print_key(uint64_t key)
{
    cprintf("@%s\t%lu", kind_names[key % (1 << KIND_BITS)], key >> KIND_BITS);
}

void records_begin(bool from_scratch)
{
    struct snapshot *spare = previous;

    previous = current;
    current = spare;
    clear(current);
    if (from_scratch)
        clear(previous);
    overflowed = false;
}

bool records_end(void)
{
    for (size_t i = 0; i < previous->count; i++) {
        if (!*slot_for(current, previous->things[i].key)) {
            print_key(previous->things[i].key);
            cputchar('\n');
        }
    }
    return !overflowed;
}

static void print_fields(void (*describe)(const void *), const void *arg)
{
    printing = true;
    describe(arg);
    printing = false;
    cputchar('\n');
}

void record_thing(enum record_kind kind, uint64_t id, void (*describe)(const void *),
                  const void *arg)
{
    uint64_t key = id << KIND_BITS | kind;
    uint16_t known = *slot_for(previous, key);

    if (current->count == MAX_THINGS) {
        overflowed = true;
        return;
    }
    checksum = 0;
    describe(arg);
    current->things[current->count++] = (struct thing){key, checksum};
    *slot_for(current, key) = (uint16_t)current->count;
    if (!known || previous->things[known - 1].checksum != checksum) {
        print_key(key);
        print_fields(describe, arg);
    }
}

bool is_recorded(enum record_kind kind, uint64_t id)
{
    return *slot_for(current, id << KIND_BITS | kind);
}

void record_event(const char *kind, void (*describe)(const void *), const void *arg)
{
    cprintf("@%s\t-", kind);
    print_fields(describe, arg);
}

static void mix(uint64_t value)
{
    checksum = (checksum + value + 1) * 0x9e3779b97f4a7c15UL;
    checksum ^= checksum >> 29;
}

void field_number(const char *key, uint64_t number)
{
    if (printing)
        cprintf("\t%s=%lu", key, number);
    else
        mix(number ^ (uintptr_t)key);
}

void field_text(const char *key, const char *text)
{
    if (text && printing)
        cprintf("\t%s='%s", key, text);
    for (; text && !printing && *text; text++)
        mix((uint8_t)*text);
}

void field_page(const char *key, const struct Page *page)
{
    if (page)
        field_number(key, page_number(page));
}

void field_list(const char *key)
{
    if (printing)
        cprintf("\t%s=[", key);
    else
        mix((uintptr_t)key);
}

void field_items(uint64_t first, uint64_t last)
{
    if (!printing)
        mix(first ^ last << 32);
    else if (first == last)
        cprintf("%lu,", first);
    else
        cprintf("%lu-%lu,", first, last);
}

void field_item(uint64_t number)
{
    field_items(number, number);
}

void field_slab(const struct Page *slab, void *unused)
{
    field_item(page_number(slab));
}

void field_run(size_t first, size_t last, void *unused)
{
    field_items(first, last);
}
