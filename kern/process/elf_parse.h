/* Checks a static RISC-V executable, and says what to map and what to copy. */
#pragma once

#include <defs.h>

#define ELF_MAX_SEGMENTS 16
#define ELF_PAGE         4096UL

/* A program header's flags. */
#define ELF_EXECUTE 1U
#define ELF_WRITE   2U

/* Bytes to copy from the file. The rest of a segment is zeros. */
struct elf_copy {
    uint64_t address, offset, size;
};

/* Whole pages. One that segments share has the rights of them all. Every page is readable. */
struct elf_region {
    uint64_t start, end;
    unsigned int rights;
};

struct elf_plan {
    uint64_t entry;
    int nr_copies, nr_regions;
    struct elf_copy copies[ELF_MAX_SEGMENTS];
    struct elf_region regions[2 * ELF_MAX_SEGMENTS]; /* in address order, never overlapping */
};

bool elf_has_magic(const void *file, size_t size);

/* Returns NULL, or what is wrong. `file` needs no alignment. */
const char *elf_parse(struct elf_plan *plan, const void *file, size_t size);
