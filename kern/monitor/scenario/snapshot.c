/* `snapshot`: the machine, the buddy allocator's blocks, and the caches that commands have named.
 */
#include <command.h>
#include <cpu_pages.h>
#include <scenario.h>
#include <snapshot.h>
#include <string.h>

static bool turned_on;

bool snapshots_are_on(void)
{
    return turned_on;
}

static void describe_machine(const void *unused)
{
    field_number("nodes", nr_nodes());
    field_list("cpu_nodes");
    for_each_cpu(cpu)
        field_item(cpu_node(cpu));
}

static void describe_zone(const void *arg)
{
    const struct zone *zone = arg;

    field_number("node", zone->node);
    field_text("name", zone_name(zone));
    field_list("blocks");
    for (int order = 0; order <= MAX_ORDER; order++)
        field_item(zone->nr_blocks[order]);
    field_list("on_cpus");
    for_each_cpu(cpu)
        field_item(cpu_pages_count(zone, cpu));
}

/* A free block, a slab, or neighbouring pages that have no header and are used alike. */
struct run {
    const struct Page *first;
    size_t pages;
};

static void describe_run(const void *arg)
{
    static const char *const uses[] = {
        [PAGE_RESERVED] = "reserved", [PAGE_FREE] = "lost",      [PAGE_FREE_HEAD] = "free",
        [PAGE_PER_CPU] = "cpu",       [PAGE_ALLOCATED] = "used", [PAGE_SLAB] = "slab",
        [PAGE_LARGE] = "used",
    };
    const struct run *run = arg;
    enum page_type type = page_type(run->first);

    field_text("use", type < ARRAY_SIZE(uses) ? uses[type] : "lost");
    field_number("pages", run->pages);
    field_number("node", page_to_nid(run->first));
}

static void record_run(const struct run *run)
{
    if (run->pages)
        record_thing(RECORD_BLOCK, page_number(run->first), describe_run, run);
}

static bool continues(const struct run *run, const struct Page *page)
{
    enum page_type type = page_type(page);

    return run->pages && page == run->first + run->pages && type == page_type(run->first) &&
           page->zone == run->first->zone && type != PAGE_FREE_HEAD && type != PAGE_SLAB;
}

static void visit_page(struct Page *page, void *arg)
{
    struct run *run = arg;

    if (!continues(run, page)) {
        record_run(run);
        *run = (struct run){page, 0};
    }
    run->pages += pages_spanned(page);
}

static void record_everything(void *unused)
{
    struct run run = {0};

    record_thing(RECORD_MACHINE, 0, describe_machine, NULL);
    for_each_zone(zone)
        if (zone->managed_pages)
            record_thing(RECORD_ZONE, zone - zones, describe_zone, zone);
    page_walk(visit_page, &run);
    record_run(&run);
    scenario_each_cache(record_cache);
}

COMMAND(snapshot, "[on|off]", 0, 1, "print the state, or its changes, for 'make view'")
{
    if (argv[1] && strcmp(argv[1], "on") != 0 && strcmp(argv[1], "off") != 0)
        return command_error("'%s' is neither on nor off", argv[1]);
    if (argv[1] && !(turned_on = strcmp(argv[1], "on") == 0))
        return true;
    records_begin(argv[1] || !turned_on);
    kmem_inspect(record_everything, NULL);
    return records_end() || command_error("there are too many slabs and blocks to keep track of");
}
