/* alloc, pages, free and write. */
#include <command.h>
#include <cpu_pages.h>
#include <debug.h>
#include <hooks.h>
#include <scenario.h>
#include <string.h>

#define ANY_NUMBER_OF_WORDS 99
#define DEFAULT_BYTE        0x41

/* A command's calls start as copies of one request, whose `why` is the last that was given. */
static struct call next_call(const struct call *request, const char *name)
{
    struct call call = *request;

    call.name = name;
    call.why[0] = '\0';
    return call;
}

static void answer_without_repeating(struct call *call, struct call *request)
{
    if (strcmp(call->why, request->why) == 0)
        call->why[0] = '\0';
    else
        strcpy(request->why, call->why);
    call_answer(call);
}

/*
 * A CPU's page lists grow and shrink with time. A scenario must give the same answers however fast
 * it is typed, and must show each split and merge, so its calls do not let them grow.
 */
static void make_call(struct call *call, void (*explained)(void *))
{
    cpu_pages_reset(false);
    smp_run_on((int)call->cpu, explained, call);
}

static bool alloc_one(const char *name, void *request)
{
    struct call call = next_call(request, name);
    struct named *named = named_reserve(name);

    if (!named)
        return false;
    make_call(&call, call.cache ? explained_alloc : explained_alloc_pages);
    if (!call.address) {
        call_took(&call, "failed", NULL);
        call_say(&call, "The allocation returned NULL.");
    }
    named->cache = call.cache;
    named->pages = call.pages;
    named->address = call.address;
    named->live = call.address;
    answer_without_repeating(&call, request);
    return named->live;
}

COMMAND(alloc, "CACHE NAME... [cpu=N] [node=N]", 2, ANY_NUMBER_OF_WORDS,
        "allocate objects; a1..a8 stands for eight names")
{
    struct call call = {.verb = "alloc", .node = NUMA_NO_NODE};
    struct number_option options[] = {CPU_OPTION(&call.cpu), NODE_OPTION(&call.node), {0}};

    return argument_options(argv + 2, options) && (call.cache = scenario_cache(argv[1])) &&
           argument_names(argv + 2, alloc_one, &call);
}

COMMAND(pages, "COUNT NAME... [cpu=N] [node=N]", 2, ANY_NUMBER_OF_WORDS,
        "allocate COUNT contiguous pages for each name")
{
    struct call call = {.verb = "pages", .node = NUMA_NO_NODE};
    struct number_option options[] = {CPU_OPTION(&call.cpu), NODE_OPTION(&call.node), {0}};
    long count;

    if (!argument_number("the count", argv[1], 1, MAX_BLOCK_PAGES, &count))
        return false;
    call.pages = (unsigned int)count;
    return argument_options(argv + 2, options) && argument_names(argv + 2, alloc_one, &call);
}

/* A freed object may be misused only while its memory is still its cache's. */
static bool is_within_reach(const struct named *named)
{
    const struct Page *slab = slab_of(named->address);

    if (named->live || (named->cache && slab && slab->cache == named->cache))
        return true;
    return command_error("'%s' is free, and its memory may have been allocated again", named->name);
}

static bool may_free_again(const struct named *named)
{
    const struct named *heir = named_live_at(named->address);

    if (!named->cache || !cache_is_debug(named->cache))
        return command_error("'%s' is free already, and only a debug cache survives a double free",
                             named->name);
    if (heir)
        return command_error("'%s' is free already, and its slot now holds '%s'", named->name,
                             heir->name);
    if (!is_within_reach(named))
        return false;
    return debug_state(named->cache, named->address) != STATE_LIVE ||
           command_error("'%s' is free already, and the kernel has taken its slot", named->name);
}

static bool free_one(const char *name, void *request)
{
    struct call call = next_call(request, name);
    struct named *named = named_find(name);

    if (!named || (!named->live && !may_free_again(named)))
        return false;
    call.cache = named->cache;
    call.address = named->address;
    call.pages = named->pages;
    make_call(&call, named->cache ? explained_free : explained_free_pages);
    named->live = false;
    answer_without_repeating(&call, request);
    return true;
}

COMMAND(free, "NAME... [cpu=N]", 1, ANY_NUMBER_OF_WORDS, "free named objects or pages")
{
    struct call call = {.verb = "free"};
    struct number_option options[] = {CPU_OPTION(&call.cpu), {0}};

    return argument_options(argv + 1, options) && argument_names(argv + 1, free_one, &call);
}

struct store {
    char *address;
    long offset, length, byte;
};

static void store_bytes(void *arg)
{
    const struct store *store = arg;

    memset(store->address + store->offset, (int)store->byte, store->length);
}

static long size_of(const struct named *named)
{
    return named->cache ? (long)object_size_of(named->cache) : (long)named->pages * PGSIZE;
}

/* Only red zones make it safe to write outside an object. */
static bool stays_in_bounds(const struct named *named, const struct store *store)
{
    bool red_zones = named->cache && named->cache->flags & SLAB_RED_ZONE;
    long first = red_zones ? -(long)named->cache->left_pad : 0;
    long end = red_zones ? (long)named->cache->red_end : size_of(named);

    if (store->offset >= first && store->offset + store->length <= end)
        return true;
    return command_error("'%s' %s offsets %ld to %ld", named->name,
                         red_zones ? "and its red zones have" : "has no red zones, and only", first,
                         end - 1);
}

static void explain_late_write(struct call *call, const struct store *store)
{
    const struct named *heir = named_live_at(call->address);

    call_say(call, "This is a use after free. ");
    if (heir)
        call_say(call, "The slot now holds %s, so no detector can notice.", heir->name);
    else if (call->cache->flags & SLAB_POISON)
        call_say(call, "Nothing notices yet: the poison is checked when the object is next "
                       "allocated, or by validate.");
    else
        explain_damage(call, store->offset, store->length);
}

static void explain_write(struct call *call, const struct named *named, const struct store *store)
{
    call_say(call, "Wrote %ld byte%s of 0x%02lx at offset %ld. ", store->length,
             plural(store->length), store->byte, store->offset);
    if (store->offset < 0 || store->offset + store->length > size_of(named))
        call_say(call, "That reaches a red zone, which is checked when the object is next freed "
                       "or allocated, or by validate.");
    else if (!named->live)
        explain_late_write(call, store);
}

COMMAND(write, "NAME [offset=N] [length=N] [byte=N] [cpu=N]", 1, 5,
        "write to a named object, even to a freed one")
{
    struct call call = {.verb = "write", .name = argv[1], .function = "memset"};
    struct store store = {.length = 1, .byte = DEFAULT_BYTE};
    const long far = 2 * KMALLOC_MAX_SIZE;
    struct number_option options[] = {{"offset", -far, far, &store.offset},
                                      {"length", 1, far, &store.length},
                                      {"byte", 0, 0xff, &store.byte},
                                      CPU_OPTION(&call.cpu),
                                      {0}};
    const struct named *named = argument_options(argv + 2, options) ? named_find(argv[1]) : NULL;

    if (!named || !is_within_reach(named) || !stays_in_bounds(named, &store))
        return false;
    if (argv[2])
        return command_error("'%s' is not an option; options are written like offset=8", argv[2]);
    call.cache = named->cache;
    call.pages = named->pages;
    call.address = store.address = named->address;
    if (call.cache)
        call_locate(&call);
    smp_run_on((int)call.cpu, store_bytes, &store);
    explain_write(&call, named, &store);
    call_answer(&call);
    return true;
}
