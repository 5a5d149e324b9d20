#pragma once

#include <stdio.h>

/* Before a step where a mistake crashes or hangs the kernel: the grader makes this rule the hint.
 */
static inline void now_testing(const char *rule)
{
    cprintf("testing: %s\n", rule);
}
