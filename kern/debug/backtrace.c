#include <backtrace.h>
#include <stdio.h>
#include <symbols.h>
#include <trap.h>
#include <unwind.h>

#define MAX_FRAMES 32

static void leave_trap(struct frame *frame)
{
    const struct trapframe *saved = (const struct trapframe *)frame->sp;

    *frame = (struct frame){
        .pc = saved->epc, .sp = saved->x[REG_SP], .ra = saved->x[REG_RA], .s0 = saved->x[REG_S0]};
    cprintf("    -- trap --\n");
}

static void print_frame(const struct frame *frame)
{
    cprintf("    %p ", (void *)frame->pc);
    if (frame->after_call)
        print_call_site(frame->pc);
    else
        print_symbol(frame->pc);
    cprintf("\n");
}

NOINLINE void print_backtrace(void)
{
    struct frame frame = {0};

    __asm__ volatile("auipc t0, 0\n"
                     "sd t0, %0\n"
                     "sd sp, %1\n"
                     "sd s0, %2"
                     : "=m"(frame.pc), "=m"(frame.sp), "=m"(frame.s0)
                     :
                     : "t0");
    cprintf("backtrace:\n");
    for (int depth = 0; depth < MAX_FRAMES && unwind(&frame); depth++) {
        if (frame.pc == (uintptr_t)trap_return)
            leave_trap(&frame);
        print_frame(&frame);
    }
}
