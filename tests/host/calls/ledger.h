/* The model of an allocator: which bytes are handed out, and what their owners have written. */
#pragma once

#include <helpers.h>

#define MAX_BLOCKS 4096

enum origin {
    FROM_PAGES = -2,
    FROM_KMALLOC = -1,
    /* From 0 up: the number of a cache. */
};

struct block {
    unsigned char *memory;
    size_t size;
    int origin;
    unsigned char mark;
};

extern struct block ledger[MAX_BLOCKS];
extern size_t ledger_length, ledger_bytes;

/* Checks that the block is memory which nobody owns, fills it, and forbids the allocator it. */
void ledger_add(struct block block);
/* Checks that the block is as it was left. The last block takes its index. */
struct block ledger_remove(size_t index);
