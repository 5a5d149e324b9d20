/*
 * From a device tree to a struct board. Devices are known by `compatible` or `device_type`, never
 * by name. It touches nothing but its arguments, so that it also builds on the host, to be fuzzed.
 */
#include <board.h>
#include <fdt.h>
#include <string.h>

#define LOCAL_DISTANCE  10
#define REMOTE_DISTANCE 20
#define ADDRESS_LIMIT   (1UL << DIRECT_MAP_BITS)

struct parser {
    struct board *board;
    const char *error;
    const char *console_path;
    bool saw_boot_hart;
};

static bool has_type(const struct fdt_node *node, const char *type)
{
    return strcmp(fdt_string(node, "device_type", ""), type) == 0;
}

static bool is_enabled(const struct fdt_node *node)
{
    const char *status = fdt_string(node, "status", "okay");

    return strcmp(status, "okay") == 0 || strcmp(status, "ok") == 0;
}

static bool is_at(const struct fdt_node *node, const char *path)
{
    return node && fdt_has_path(node, path, strlen(path));
}

/* The part of a range that the direct map can show. */
static struct range reachable(uint64_t start, uint64_t size)
{
    start = MIN(start, ADDRESS_LIMIT);
    return (struct range){.start = start, .end = start + MIN(size, ADDRESS_LIMIT - start)};
}

static void add_reserved(struct parser *parser, uint64_t start, uint64_t size)
{
    struct board *board = parser->board;

    if (board->nr_reserved == MAX_RANGES)
        parser->error = "it has more than 32 reserved ranges";
    else
        board->reserved[board->nr_reserved++] = reachable(start, size);
}

static void insert_memory(struct parser *parser, struct range range)
{
    struct board *board = parser->board;
    int at = board->nr_memory;

    for (int i = 0; i < board->nr_memory; i++) {
        if (range.start < board->memory[i].end && board->memory[i].start < range.end) {
            parser->error = "two of its memory ranges overlap";
            return;
        }
    }
    for (; at && board->memory[at - 1].start > range.start; at--)
        board->memory[at] = board->memory[at - 1];
    board->memory[at] = range;
    board->nr_memory++;
    board->nr_nodes = MAX(board->nr_nodes, range.node + 1);
}

static void read_memory(struct parser *parser, const struct fdt_node *node)
{
    uint64_t numa_node = fdt_number(node, "numa-node-id", 0), start, size;

    for (uint32_t i = 0; fdt_reg(node, i, &start, &size); i++) {
        struct range range = reachable(start, size);

        if (numa_node >= MAX_NODES || parser->board->nr_memory == MAX_RANGES)
            range.end = range.start;
        parser->board->unused_bytes += size - (range.end - range.start);
        range.start = ROUNDUP(range.start, PGSIZE);
        range.end = ROUNDDOWN(range.end, PGSIZE);
        range.node = (int)numa_node;
        if (range.start < range.end)
            insert_memory(parser, range);
    }
}

/* The CPU number for a hart, or -1 if there is none left. */
static int number_hart(struct parser *parser, uint64_t hart)
{
    struct board *board = parser->board;

    if (hart == board->cpu[0].hart && !parser->saw_boot_hart) {
        parser->saw_boot_hart = true;
        return 0;
    }
    for (int cpu = 0; cpu < board->nr_cpus; cpu++)
        if (board->cpu[cpu].hart == hart)
            parser->error = "two of its harts have the same id";
    return board->nr_cpus < MAX_CPUS ? board->nr_cpus++ : -1;
}

static void read_cpu(struct parser *parser, const struct fdt_node *node)
{
    struct board *board = parser->board;
    uint64_t numa_node = fdt_number(node, "numa-node-id", 0), hart, no_size;

    if (!fdt_reg(node, 0, &hart, &no_size))
        return;
    board->timebase = fdt_number(node->parent, "timebase-frequency", board->timebase);
    board->timebase = fdt_number(node, "timebase-frequency", board->timebase);

    int cpu = number_hart(parser, hart);

    if (cpu < 0) {
        board->unused_harts++;
        return;
    }
    if (numa_node >= MAX_NODES) {
        board->harts_past_nodes++;
        numa_node = 0;
    }
    board->cpu[cpu].hart = hart;
    board->cpu[cpu].node = (int)numa_node;
    board->nr_nodes = MAX(board->nr_nodes, (int)numa_node + 1);
}

/* Rows of {from, to, distance}. A distance holds both ways until a row says otherwise. */
static void read_distances(struct board *board, const struct fdt_node *node)
{
    struct fdt_value matrix = fdt_property(node, "distance-matrix");

    for (size_t row = 0; row + 12 <= matrix.size; row += 12) {
        uint64_t from = fdt_cells(matrix.bytes + row, 1), to = fdt_cells(matrix.bytes + row + 4, 1);
        uint64_t distance = MIN(fdt_cells(matrix.bytes + row + 8, 1), UINT8_MAX);

        if (from >= MAX_NODES || to >= MAX_NODES || from == to || distance <= LOCAL_DISTANCE)
            continue;
        board->distance[from][to] = distance;
        if (!board->distance[to][from])
            board->distance[to][from] = distance;
    }
}

static void fill_in_distances(struct board *board)
{
    for (int from = 0; from < MAX_NODES; from++)
        for (int to = 0; to < MAX_NODES; to++)
            if (!board->distance[from][to])
                board->distance[from][to] = from == to ? LOCAL_DISTANCE : REMOTE_DISTANCE;
}

/* 0 for a device that the direct map cannot show. */
static uint64_t device_address(const struct fdt_node *node)
{
    uint64_t start, size;

    return fdt_reg(node, 0, &start, &size) && start < ADDRESS_LIMIT - PGSIZE ? start : 0;
}

/* The console is the 16550 that stdout-path names, or else the first. */
static void read_uart(struct parser *parser, const struct fdt_node *node)
{
    const char *path = parser->console_path, *options = strchr(path, ':');
    size_t length = options ? (size_t)(options - path) : strlen(path);

    if (parser->board->uart.address && !fdt_has_path(node, path, length))
        return;
    parser->board->uart.address = device_address(node);
    parser->board->uart.register_shift = MIN(fdt_number(node, "reg-shift", 0), 4);
    parser->board->uart.register_width = fdt_number(node, "reg-io-width", 1);
}

static void read_chosen(const struct fdt_node *node, void *context)
{
    struct parser *parser = context;
    struct board *board = parser->board;

    if (!is_at(node, "/chosen"))
        return;

    struct fdt_value seed = fdt_property(node, "rng-seed");
    uint64_t start = fdt_number(node, "linux,initrd-start", 0);
    uint64_t end = fdt_number(node, "linux,initrd-end", 0);

    parser->console_path = fdt_string(node, "stdout-path", "");
    board->command_line = fdt_string(node, "bootargs", "");
    board->initrd = reachable(start, end > start ? end - start : 0);
    board->random_seed = seed.size >= 8 ? fdt_cells(seed.bytes, 2) : 0;
}

static void read_device(const struct fdt_node *node, void *context)
{
    struct parser *parser = context;
    uint64_t start, size;

    if (!is_enabled(node))
        return;
    if (is_at(node->parent, "/reserved-memory"))
        for (uint32_t i = 0; fdt_reg(node, i, &start, &size); i++)
            add_reserved(parser, start, size);
    else if (has_type(node, "memory"))
        read_memory(parser, node);
    else if (has_type(node, "cpu"))
        read_cpu(parser, node);
    else if (fdt_is_compatible(node, "numa-distance-map-v1"))
        read_distances(parser->board, node);
    else if (fdt_is_compatible(node, "ns16550a") || fdt_is_compatible(node, "ns16550"))
        read_uart(parser, node);
    else if (fdt_is_compatible(node, "sifive,test0") || fdt_is_compatible(node, "sifive,test1"))
        parser->board->exit_device = device_address(node);
}

static const char *what_is_missing(const struct parser *parser)
{
    if (!parser->board->nr_memory)
        return "it describes no memory below 128 GiB";
    if (!parser->saw_boot_hart)
        return "it does not describe the boot hart";
    if (parser->board->timebase < 1000 || parser->board->timebase > UINT32_MAX)
        return "its timebase-frequency is missing, or not between 1 kHz and 4 GHz";
    return NULL;
}

const char *board_parse(struct board *board, const void *blob, size_t limit,
                        unsigned long boot_hart)
{
    struct parser parser = {.board = board, .console_path = ""};
    struct fdt tree;
    uint64_t start, size;

    *board = (struct board){.nr_cpus = 1, .nr_nodes = 1, .command_line = ""};
    board->cpu[0].hart = boot_hart;

    const char *error = fdt_open(&tree, blob, limit);

    if (error)
        return error;
    board->device_tree.end = tree.size;
    for (uint32_t i = 0; fdt_reservation(&tree, i, &start, &size); i++)
        add_reserved(&parser, start, size);
    /* /chosen may stand anywhere, and the devices depend on it. */
    fdt_walk(&tree, read_chosen, &parser);
    error = fdt_walk(&tree, read_device, &parser);
    fill_in_distances(board);
    if (error || parser.error)
        return error ? error : parser.error;
    return what_is_missing(&parser);
}
