/*
 * Only for copies of an allocator of release 1dc4269, whose checks use these names. Here the rival
 * acts only before the call. To have it act at every access, copy today's check/ folder instead.
 */
#pragma once

#include <check.h>
#include <sync.h>

struct contested {
    const void *start;
    size_t size;
    const spinlock_t *lock;
};

struct interleaving {
    const char *what;
    bool is_interrupt;
    struct contested (*stage)(void);
    void (*call)(void);
    const char *(*rival)(void);
    const char *(*judge)(void);
};

static inline void expect_every_interleaving(const struct interleaving *test)
{
    for (int with_rival = 0; with_rival < 2; with_rival++) {
        test->stage();
        irq_mask();
        if (with_rival)
            test->rival();
        test->call();
        irq_unmask();

        const char *broken = test->judge();

        expect(!broken, broken);
    }
}
