/* The monitor's commands for the caches as a whole. */
#include <allocator.h>
#include <command.h>
#include <name_pattern.h>
#include <number.h>
#include <string.h>

bool command_has_objects(void)
{
    return descriptor_cache ||
           command_error("this needs the object allocator; boot without boot_until=pages");
}

#define MAX_PATTERNS 31

struct selection {
    char **patterns; /* ends in NULL; without any, every cache is selected */
    bool matched[MAX_PATTERNS];
};

static bool is_selected(const char *name, struct selection *selection)
{
    bool selected = !selection->patterns[0];

    for (int i = 0; selection->patterns[i]; i++)
        if (name_matches(name, selection->patterns[i], strlen(selection->patterns[i])))
            selected = selection->matched[i] = true;
    return selected;
}

static void print_row(const struct kmem_cache_info *info, const struct kmem_cache_usage *usage,
                      void *selection)
{
    char name[KMEM_NAME_MAX + 1];

    /* Scripts split the row at blanks. */
    snprintf(name, sizeof(name), "%s", info->name);
    for (char *at = name; *at; at++)
        if ((unsigned char)*at <= ' ')
            *at = '_';
    if (!is_selected(name, selection))
        return;
    cprintf("%-17s %6lu %6lu %6u %4u %4u : tunables %4lu %4lu %4lu : slabdata %6lu %6lu %6lu\n",
            name, usage->active_objects, usage->total_objects, info->size, info->objects,
            1U << info->order, usage->limit, usage->batchcount, usage->shared_factor,
            usage->active_slabs, usage->total_slabs, usage->shared_available);
}

COMMAND(slabinfo, "[CACHE...]", 0, MAX_PATTERNS,
        "list all caches, or some by name or pattern: kmalloc-*")
{
    struct selection selection = {.patterns = argv + 1};

    cprintf("slabinfo - version: 2.1\n"
            "# name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>"
            " : tunables <limit> <batchcount> <sharedfactor>"
            " : slabdata <active_slabs> <num_slabs> <sharedavail>\n");
    kmem_each_cache(print_row, &selection);
    for (int i = 0; selection.patterns[i]; i++)
        if (!selection.matched[i])
            return command_error("no cache matches '%s'; in a pattern, * stands for any text",
                                 selection.patterns[i]);
    return true;
}

COMMAND(reap, "[idle]", 0, 1,
        "release every cache's empty slabs; 'idle' trims SLAB's unused reserves")
{
    if (argv[1] && strcmp(argv[1], "idle") != 0)
        return command_error("unknown argument '%s'; give 'idle', or no argument", argv[1]);
    if (argv[1] && !ALLOCATOR_HAS_ARRAYS)
        return command_error("'idle' is not offered by ALLOC=" ALLOCATOR_NAME ", only by slab");
    cprintf("reap: slabs released: %zu\n",
            argv[1] ? sweep_caches(allocator_reap_idle) : kmem_cache_reap());
    return true;
}

COMMAND(validate, "", 0, 0, "check every cache and the buddy lists")
{
    unsigned long bugs = kmem_validate();

    if (bugs)
        return command_error("problems found: %lu", bugs);
    cprintf("validate: no problems\n");
    return true;
}

COMMAND(fail, "page|object N", 2, 2, "make the Nth allocation from now fail; 0 cancels that")
{
    uint64_t nth;

    if (!parse_number(argv[2], &nth))
        return command_error("'%s' is not a number", argv[2]);
    if (strcmp(argv[1], "page") == 0)
        pages_fail_nth(nth);
    else if (strcmp(argv[1], "object") == 0)
        kmem_fail_nth(nth);
    else
        return command_error("'%s' is neither page nor object", argv[1]);
    return true;
}
