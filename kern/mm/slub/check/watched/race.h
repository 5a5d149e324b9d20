/* What the staged races share: one fixture, the other CPU's steps, and the judge. */
#pragma once

#include "../stage.h"
#include <watch/interleave.h>

/* Each race is about slab 0. */
extern struct fixture race;

/* As remember(), but a bad object is left for the judge to report, with the order of events. */
void race_remember(void *object);
void free_one(void);

/* The rival that needs no lock, and so can come at any moment. */
const char *cpu_1_frees(void);

/* Checks the equations of slub.h, accounts for every object, and releases the slabs. */
const char *judge_slabs(void);
