/* Blocks of memory that describe themselves, so that any CPU can verify and free any of them. */
#pragma once

#include <kmem.h>

#define TORTURE_CACHES 5

extern struct kmem_cache *torture_caches[TORTURE_CACHES];

void torture_caches_create(void);
void torture_caches_destroy(void);

/* A filled block of a random size, from a cache, kmalloc or the buddy allocator; or NULL. */
void *block_alloc(uint64_t *random, gfp_t gfp);
/* Verifies the block, and panics if anyone else has written to it. */
void block_free(void *block);
/* Moves a kmalloc block with krealloc, and returns it; any other block stays as it is. */
void *block_resize(void *block, uint64_t *random);
/* Allocates up to `count` blocks in one bulk call, and returns how many. */
size_t block_alloc_bulk(uint64_t *random, size_t count, void **blocks);
/* For blocks that came from one bulk call. */
void block_free_bulk(size_t count, void **blocks);
