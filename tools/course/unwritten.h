/* What stands in the functions of a lab until they are written. LAB.md has the exercises. */
#pragma once

#include <assert.h>
#include <stdio.h>

/* Some helpers are there only for the functions that you will write. */
#pragma GCC diagnostic ignored "-Wunused-function"

#define UNWRITTEN_TEXT "%s() is still to be written: exercise %d in LAB.md"

#define UNWRITTEN(exercise) panic(UNWRITTEN_TEXT, __func__, exercise)

/* Says so once. For a function that the kernel can go past, on its way to one that is written. */
#define UNWRITTEN_BUT_GO_ON(exercise)                                                              \
    do {                                                                                           \
        static int said;                                                                           \
                                                                                                   \
        if (!__atomic_exchange_n(&said, 1, __ATOMIC_RELAXED))                                      \
            cprintf(UNWRITTEN_TEXT "\n", __func__, exercise);                                      \
    } while (0)
