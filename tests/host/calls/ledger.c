#include "ledger.h"

#define UNIT 8 /* every block is aligned to this */

struct block ledger[MAX_BLOCKS];
size_t ledger_length, ledger_bytes;

static unsigned char owned[HOST_RAM_SIZE / UNIT];

static void change_owner(const struct block *block, bool taken)
{
    unsigned char *first = &owned[(kva2pa(block->memory) - HOST_RAM_START) / UNIT];
    size_t units = ROUNDUP(block->size, UNIT) / UNIT;

    expect(all_bytes_are(first, units, !taken), "no two live blocks overlap");
    memset(first, taken, units);
    /* The rest of the last unit may be a red zone, which the allocator is right to read. */
    os_set_forbidden(block->memory, ROUNDDOWN(block->size, UNIT), taken);
}

void ledger_add(struct block block)
{
    static unsigned char next_mark;

    expect(in_direct_map(block.memory) && (uintptr_t)block.memory % UNIT == 0,
           "a block is memory, aligned to 8 at least");
    block.mark = ++next_mark;
    memset(block.memory, block.mark, block.size);
    change_owner(&block, true);
    assert(ledger_length < MAX_BLOCKS);
    ledger[ledger_length++] = block;
    ledger_bytes += block.size;
}

struct block ledger_remove(size_t index)
{
    struct block block = ledger[index];

    change_owner(&block, false);
    expect(all_bytes_are(block.memory, block.size, block.mark), "a live block keeps its contents");
    ledger[index] = ledger[--ledger_length];
    ledger_bytes -= block.size;
    return block;
}
