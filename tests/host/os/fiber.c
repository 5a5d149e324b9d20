/* Fibers, and what each sanitizer must be told when the stack changes under it. */
#include "os.h"

#include <sanitizer/asan_interface.h>
#include <sanitizer/tsan_interface.h>
#include <stdlib.h>
#include <ucontext.h>

#define STACK_SIZE (256UL << 10)

struct fiber {
    ucontext_t context;
    void (*run)(void);
    const void *stack;
    size_t stack_size;
    void *tsan_fiber, *asan_frames;
};

/* The thread's own stack, and the fiber that it has resumed. */
static struct fiber home, *running;

/* Inline, or ThreadSanitizer would see the call start on one fiber and end on another. */
static inline __attribute__((always_inline)) void
before_switch(struct fiber *from, const struct fiber *to, bool ordered)
{
#if __has_feature(address_sanitizer)
    __sanitizer_start_switch_fiber(&from->asan_frames, to->stack, to->stack_size);
#elif __has_feature(thread_sanitizer)
    from->tsan_fiber = __tsan_get_current_fiber();
    __tsan_switch_to_fiber(to->tsan_fiber, ordered ? 0 : __tsan_switch_to_fiber_no_sync);
#endif
}

static void after_switch(const struct fiber *self)
{
#if __has_feature(address_sanitizer)
    struct fiber *from = self == &home ? running : &home;

    __sanitizer_finish_switch_fiber(self->asan_frames, &from->stack, &from->stack_size);
#endif
}

/* Not swapcontext(), about which AddressSanitizer warns. */
static void switch_fibers(struct fiber *from, const struct fiber *to, bool ordered)
{
    volatile bool is_back = false;

    getcontext(&from->context);
    if (!is_back) {
        is_back = true; /* NOLINT(clang-analyzer-deadcode.DeadStores): getcontext returns twice */
        before_switch(from, to, ordered);
        setcontext(&to->context);
    }
    after_switch(from);
}

static void enter(void)
{
    after_switch(running);
    running->run();
    abort();
}

struct fiber *fiber_create(void (*run)(void))
{
    struct fiber *fiber = malloc(sizeof(*fiber) + STACK_SIZE);

    if (!fiber)
        abort();
    *fiber = (struct fiber){.run = run, .stack = fiber + 1, .stack_size = STACK_SIZE};
#if __has_feature(thread_sanitizer)
    fiber->tsan_fiber = __tsan_create_fiber(0);
#endif
    getcontext(&fiber->context);
    fiber->context.uc_stack = (stack_t){.ss_sp = fiber + 1, .ss_size = STACK_SIZE};
    makecontext(&fiber->context, enter, 0);
    return fiber;
}

void fiber_resume(struct fiber *fiber, bool ordered)
{
    running = fiber;
    switch_fibers(&home, fiber, ordered);
}

void fiber_pause(bool ordered)
{
    switch_fibers(running, &home, ordered);
}
