/*
 * Steps from a function to its caller, by the compiler's unwind tables. A frame pointer would be
 * simpler, but would add five instructions to every fast path.
 */
#pragma once

#include <defs.h>

struct frame {
    uintptr_t pc, sp, ra, s0;
    bool after_call; /* pc is a return address, not the place of a trap */
};

/* False if there is no caller, or the stack is too damaged to find it. */
bool unwind(struct frame *frame);
