/*
 * A model of the cache lines that move between CPUs. Each CPU has a cache without a limit. A line
 * moves when a CPU reads it after another has written it, or writes it while another holds a copy.
 *
 * QEMU's plugin (tools/profiler/plugin.c) and the meter (stepper.c) both count with this.
 * Each defines LINE_SLOTS and TALLY_SLOTS, which are powers of two, and model_is_full().
 */
#pragma once

#include <memlayout.h>

#define LINE_BYTES 64

struct cache_line {
    uint64_t number;  /* its address / LINE_BYTES; 0 in a free slot */
    uint64_t holders; /* a bit for each CPU that has a copy */
    uint64_t writer;  /* the instruction that last wrote it, or 0 */
};

/* How often the instruction at `pc` has moved `data`, which the one at `from` had last written. */
struct tally {
    uint64_t pc, from, data, count;
};

/* tools/profiler/report.py reads this. Where `from` is 0, it is how often the instruction ran. */
#define TALLY_FORMAT "tally %lx %lx %lx %lu\n"

struct line_model {
    uint64_t image_end; /* the kernel's variables lie below this address */
    uint64_t moves;
    struct cache_line lines[LINE_SLOTS];
    struct tally tallies[TALLY_SLOTS];
};

static void model_is_full(void) __attribute__((noreturn));

/* Both tables are hash tables. A key whose slot is taken tries the following ones. */
#define MAX_TRIES 256

static inline uint64_t slot_for(uint64_t key, uint64_t tries, uint64_t slots)
{
    if (tries == MAX_TRIES)
        model_is_full();
    return ((key * 0x9e3779b97f4a7c15U >> 32) + tries) % slots;
}

/* The line's slot, or else the free one that it would get. */
static inline struct cache_line *slot_of_line(struct line_model *model, uint64_t address)
{
    for (uint64_t tries = 0, number = address / LINE_BYTES;; tries++) {
        struct cache_line *line = &model->lines[slot_for(number, tries, LINE_SLOTS)];

        if (!line->number || line->number == number)
            return line;
    }
}

static inline struct tally *tally_of(struct line_model *model, struct tally key)
{
    for (uint64_t tries = 0, mix = key.pc + (key.from << 20) + (key.data << 8);; tries++) {
        struct tally *tally = &model->tallies[slot_for(mix, tries, TALLY_SLOTS)];

        if (!tally->pc)
            *tally = key;
        if (tally->pc == key.pc && tally->from == key.from && tally->data == key.data)
            return tally;
    }
}

/* A variable has a name. Of any other address, only its part of the address space is kept. */
static inline uint64_t data_at(const struct line_model *model, uint64_t address)
{
    if (address < model->image_end)
        return address;
    return address >= PAGE_MAP ? PAGE_MAP : address >= KSTACK_AREA ? KSTACK_AREA : KERNBASE;
}

static inline void model_access(struct line_model *model, unsigned int cpu, uint64_t pc,
                                uint64_t address, bool writes, bool counts)
{
    struct cache_line *line = slot_of_line(model, address);
    uint64_t me = 1UL << cpu;
    bool moves = writes ? line->holders & ~me : line->writer && !(line->holders & me);

    if (moves && counts) {
        uint64_t from = line->writer ? line->writer : pc;

        tally_of(model, (struct tally){pc, from, data_at(model, address)})->count++;
        model->moves++;
    }
    *line = (struct cache_line){address / LINE_BYTES, writes ? me : line->holders | me,
                                writes ? pc : line->writer};
}
