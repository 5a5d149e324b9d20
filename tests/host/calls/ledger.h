/* The model of an allocator: which bytes are handed out, and what their owners have written. */
#pragma once

#include <helpers.h>

#ifndef IN_KERNEL /* tests/kernel/model.c has what the kernel needs instead */
#include <host.h>
#include <os/os.h>
#define CALLS_PER_TURN 1
#define RARE_ONE_IN    200
#endif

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
    bool is_zeroed; /* every call for it has had __GFP_ZERO */
    bool is_whole;  /* `size` is what ksize() has answered */
    unsigned char mark;
};

extern struct block ledger[MAX_BLOCKS];
extern size_t ledger_length, ledger_bytes;

/* Checks that the block is memory which nobody owns, fills it, and forbids the allocator it. */
void ledger_add(struct block block);
/* Checks that the block is as it was left. The last block takes its index. */
struct block ledger_remove(size_t index);
