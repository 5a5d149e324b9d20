/* Calls that must end in a panic which names the cause. Each needs a run of the program to itself.
 */
#include <buddy.h>
#include <cache.h>
#include <helpers.h>
#include <host.h>

#define PANICS(name, cause, statements)                                                            \
    CHECK_IN(panics, name)                                                                         \
    {                                                                                              \
        expect_panic(cause);                                                                       \
        statements;                                                                                \
        expect_panic(NULL);                                                                        \
        panic("there was no panic");                                                               \
    }

static char outside_memory[64];

/* clang-format off */
/* NOLINTBEGIN(clang-analyzer-unix.Malloc): the bugs are the point */

PANICS(page_freed_twice, "double free of a page",
       struct Page *page = alloc_page(); free_page(page); free_page(page))

PANICS(more_pages_freed_than_taken, "double free of a page",
       free_pages(alloc_pages(3), 4))

PANICS(page_of_a_hole, "reserved, or is not memory",
       free_page(pa2page(HOST_RAM_START + HOST_RAM_SIZE - PGSIZE)))

PANICS(address_for_a_page, "is not a struct Page",
       free_page(page2kva(alloc_page())))

PANICS(inside_a_descriptor, "is not a struct Page",
       free_page((struct Page *)((char *)alloc_page() + 8)))

PANICS(kfree_of_a_variable, "outside the direct map",
       kfree(outside_memory))

PANICS(kfree_of_a_hole, "static or reserved memory",
       kfree(pa2kva(HOST_RAM_START + HOST_RAM_SIZE - PGSIZE)))

PANICS(kfree_of_a_page, "it came from alloc_pages",
       kfree(page2kva(alloc_page())))

PANICS(kfree_inside_a_large_block, "points into a large kmalloc block",
       kfree((char *)kmalloc(5UL * PGSIZE, GFP_KERNEL) + PGSIZE))

PANICS(large_block_freed_twice, "may be a double free",
       void *block = kmalloc(5UL * PGSIZE, GFP_KERNEL); kfree(block); kfree(block))

PANICS(ksize_of_a_variable, "ksize: invalid pointer",
       ksize(outside_memory))

PANICS(cache_free_of_a_variable, "kmem_cache_free: invalid pointer",
       kmem_cache_free(private_cache("plain", 64, 0), outside_memory))

PANICS(cache_destroyed_twice, "has been destroyed already",
       struct kmem_cache *cache = private_cache("twice", 64, 0); must_destroy(cache); must_destroy(cache))

PANICS(slab_panic, "SLAB_PANIC cannot be created",
       private_cache("empty", 0, 0))

PANICS(shrink_while_masked, "with interrupts masked",
       irq_mask(); kmem_cache_reap())

PANICS(no_memory, "no memory is left",
       board_reset(1, 1); boot_pages(0))

/* NOLINTEND(clang-analyzer-unix.Malloc) */
