/* The machine that this kernel has booted on. */
#include <machine.h>

#define MAX_TREE_SIZE (16 * MiB)

READ_MOSTLY struct board board;

const char *board_read_boot_tree(uintptr_t tree_address, unsigned long boot_hart)
{
    if (!tree_address || tree_address > (1UL << DIRECT_MAP_BITS) - MAX_TREE_SIZE)
        return "the firmware passed none below 128 GiB";

    const char *error = board_parse(&board, pa2kva(tree_address), MAX_TREE_SIZE, boot_hart);

    board.device_tree.start += tree_address;
    board.device_tree.end += tree_address;
    return error;
}

static void print_node(int node)
{
    uint64_t bytes = 0;

    for (int i = 0; i < board.nr_memory; i++)
        if (board.memory[i].node == node)
            bytes += board.memory[i].end - board.memory[i].start;
    cprintf("  node %d: %lu MiB, distances", node, bytes / MiB);
    for_each_node(other)
        cprintf(" %d", node_distance(node, other));
    cprintf(", CPUs");
    for_each_cpu(cpu)
        if (cpu_node(cpu) == node)
            cprintf(" %d", cpu);
    cprintf("\n");
}

void board_print(void)
{
    cprintf("machine: harts %d, nodes %d, boot hart %lu\n", board.nr_cpus, board.nr_nodes,
            board.cpu[0].hart);
    for_each_node(node)
        print_node(node);
    if (board.unused_harts)
        cprintf("  left unused: %u harts, past the limit of %d\n", board.unused_harts, MAX_CPUS);
    if (board.harts_without_mmu)
        cprintf("  left unused: %u harts, without an MMU for Sv39\n", board.harts_without_mmu);
    if (board.harts_past_nodes)
        cprintf("  counted to node 0: %u harts, past the limit of %d nodes\n",
                board.harts_past_nodes, MAX_NODES);
    if (board.unused_bytes)
        cprintf("  left unused: %lu MiB, past the limits of %d nodes, %d ranges and physical "
                "address 128 GiB\n",
                board.unused_bytes / MiB, MAX_NODES, MAX_RANGES);
}
