/* The machine's memory, and starting the allocators on it. */
#include <buddy.h>
#include <host.h>
#include <os/os.h>
#include <string.h>

#define LOCAL_DISTANCE 10

struct board board;

/* The nodes lie in a row, so that their distances differ. */
void board_reset(int cpus, int nodes)
{
    board = (struct board){.nr_cpus = cpus, .nr_nodes = nodes};
    for_each_cpu(cpu)
        board.cpu[cpu].node = cpu * nodes / cpus;
    for_each_node(from)
        for_each_node(to)
            board.distance[from][to] = LOCAL_DISTANCE * (1 + MAX(from, to) - MIN(from, to));
}

void board_add_memory(size_t offset, size_t pages, int node)
{
    uint64_t start = HOST_RAM_START + offset * PGSIZE;

    assert(board.nr_memory < MAX_RANGES && (offset + pages) * PGSIZE <= HOST_RAM_SIZE);
    board.memory[board.nr_memory++] = (struct range){start, start + pages * PGSIZE, node};
}

static void reserve_address_space(void)
{
    uintptr_t page_map = (uintptr_t)pa2page(HOST_RAM_START);
    size_t page_map_size = HOST_RAM_SIZE / PGSIZE * sizeof(struct Page);
    static bool done;

    if (done)
        return;
    done = true;
    os_reserve(HOST_DIRECT_MAP, HOST_RAM_SIZE);
    os_reserve(page_map, page_map_size);
    os_set_accessible(page_map, page_map_size, true);
}

void board_power_on(void)
{
    reserve_address_space();
    os_set_accessible(HOST_DIRECT_MAP, HOST_RAM_SIZE, false);
    for (const struct range *range = board.memory; range < board.memory + board.nr_memory; range++)
        os_set_accessible((uintptr_t)pa2kva(range->start), range->end - range->start, true);
}

static void clear_descriptors(const struct board *of)
{
    for (const struct range *range = of->memory; range < of->memory + of->nr_memory; range++)
        memset(pa2page(range->start), 0,
               (range->end - range->start) / PGSIZE * sizeof(struct Page));
}

void boot_pages(uint64_t dma_limit)
{
    static struct board last_booted;

    clear_descriptors(&last_booted);
    last_booted = board;
    pages_set_reclaimer(NULL);
    buddy_init(dma_limit);
    for (const struct range *range = board.memory; range < board.memory + board.nr_memory; range++)
        buddy_add_range(range->start, range->end, range->node);
    buddy_start();
}

/* The host has no kernel stacks. */
void kstack_reap(void)
{
}

void boot_objects(const struct kmem_config *config)
{
    kmem_init(config, 1);
}
