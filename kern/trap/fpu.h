/*
 * The floating-point registers. The kernel never computes with them, so they only change hands at
 * a switch between processes. On harts without them, these calls do nothing.
 */
#pragma once

#include <defs.h>

struct fpu {
    uint64_t f[32], fcsr;
};

/* For each CPU. */
void fpu_init(void);

void fpu_save(struct fpu *to);
void fpu_load(const struct fpu *from);
