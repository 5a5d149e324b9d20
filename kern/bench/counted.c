/* In a file of their own, so that nothing but the call lies between two readings. */
#include <counted.h>

/* `make profile` counts only from mark 1 to mark 2: see tools/profiler/plugin.c. */
#define MARK(n) __asm__ volatile("slti zero, zero, " #n ::: "memory")

static ALWAYS_INLINE uint64_t instructions_now(void)
{
    uint64_t count;

    __asm__ volatile("csrr %0, instret" : "=r"(count) : : "memory");
    return count;
}

/* Less one for the reading itself. */
static ALWAYS_INLINE uint64_t instructions_since(uint64_t start)
{
    return instructions_now() - start - 1;
}

bool instructions_are_counted(void)
{
    int exact = 0;

    /* An interrupt may spoil one try, and a clock may be right once by chance. */
    for (int i = 0; i < 8; i++) {
        uint64_t start = instructions_now();

        __asm__ volatile("nop; nop; nop; nop; nop");
        exact += instructions_since(start) == 5;
    }
    return exact > 4;
}

void *counted_alloc(struct kmem_cache *cache, size_t size, uint64_t *total)
{
    MARK(1);

    uint64_t start = instructions_now();
    void *object = cache ? kmem_cache_alloc(cache, GFP_NOWAIT) : kmalloc(size, GFP_NOWAIT);

    *total += instructions_since(start);
    MARK(2);
    return object;
}

void counted_free(struct kmem_cache *cache, void *object, uint64_t *total)
{
    MARK(1);

    uint64_t start = instructions_now();

    if (cache)
        kmem_cache_free(cache, object);
    else
        kfree(object);
    *total += instructions_since(start);
    MARK(2);
}
