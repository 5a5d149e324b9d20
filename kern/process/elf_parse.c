/* Touches nothing but its arguments, so that it also builds on the host, to be fuzzed. */
#include "elf_parse.h"

#include <string.h>
#include <syscall_abi.h>

#define CLASS_64          2
#define LITTLE_END_FIRST  1
#define TYPE_EXECUTABLE   2
#define MACHINE_RISCV     243
#define SEGMENT_LOAD      1
#define SEGMENT_DYNAMIC   2
#define SEGMENT_INTERPRET 3

#define LOAD_LIMIT (USTACKTOP - USTACKSIZE)

struct file_header {
    uint8_t magic[4], class, byte_order, padding[10];
    uint16_t type, machine;
    uint32_t version;
    uint64_t entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t header_size, segment_size, nr_segments, section_size, nr_sections, names_section;
};

struct segment {
    uint32_t type, flags;
    uint64_t offset, address, physical_address, file_size, memory_size, align;
};

_Static_assert(sizeof(struct file_header) == 64 && sizeof(struct segment) == 56, "as in ELF64");

/* Written so that no sum can wrap. */
static bool fits(uint64_t start, uint64_t size, uint64_t limit)
{
    return start <= limit && size <= limit - start;
}

bool elf_has_magic(const void *file, size_t size)
{
    return size >= 4 && memcmp(file, "\177ELF", 4) == 0;
}

static const char *read_header(struct file_header *header, const void *file, size_t size)
{
    if (!elf_has_magic(file, size))
        return "it is not an ELF file";
    if (size < sizeof(*header))
        return "the file ends inside its header";
    memcpy(header, file, sizeof(*header));
    if (header->class != CLASS_64 || header->byte_order != LITTLE_END_FIRST)
        return "it is not a 64-bit little-endian file";
    if (header->machine != MACHINE_RISCV)
        return "it is not for RISC-V";
    if (header->type != TYPE_EXECUTABLE)
        return "it is not an executable with fixed addresses; link it with -static -no-pie";
    if (header->segment_size != sizeof(struct segment))
        return "its program headers have the wrong size";
    if (!fits(header->segments_offset, header->nr_segments * sizeof(struct segment), size))
        return "the file ends inside its program headers";
    return NULL;
}

static const char *problem_with(const struct segment *segment, size_t size, uint64_t previous_end)
{
    if (segment->file_size > segment->memory_size)
        return "a segment is larger in the file than in memory";
    if (segment->file_size && !fits(segment->offset, segment->file_size, size))
        return "the file ends inside a segment";
    if (segment->address < USERBASE || !fits(segment->address, segment->memory_size, LOAD_LIMIT))
        return "a segment lies outside the addresses from 0x10000 to 0x7ff00000";
    if (segment->address < previous_end)
        return "its segments overlap, or are out of order";
    return NULL;
}

static void append_region(struct elf_plan *plan, uint64_t start, uint64_t end, unsigned int rights)
{
    if (start < end)
        plan->regions[plan->nr_regions++] = (struct elf_region){start, end, rights};
}

/* Segments come in order, so only the first page of one can be mapped already. */
static void add_pages(struct elf_plan *plan, uint64_t start, uint64_t end, unsigned int rights)
{
    if (plan->nr_regions && plan->regions[plan->nr_regions - 1].end > start) {
        struct elf_region last = plan->regions[--plan->nr_regions];

        append_region(plan, last.start, start, last.rights);
        append_region(plan, start, last.end, last.rights | rights);
        start = last.end;
    }
    append_region(plan, start, end, rights);
}

static void add_segment(struct elf_plan *plan, const struct segment *segment)
{
    plan->copies[plan->nr_copies++] = (struct elf_copy){
        segment->address, segment->file_size ? segment->offset : 0, segment->file_size};
    add_pages(plan, ROUNDDOWN(segment->address, ELF_PAGE),
              ROUNDUP(segment->address + segment->memory_size, ELF_PAGE),
              segment->flags & (ELF_EXECUTE | ELF_WRITE));
}

static bool has_code_at(const struct segment *segment, uint64_t address)
{
    return segment->flags & ELF_EXECUTE && address - segment->address < segment->file_size &&
           address % 2 == 0;
}

const char *elf_parse(struct elf_plan *plan, const void *file, size_t size)
{
    struct file_header header;
    const char *problem = read_header(&header, file, size);
    uint64_t end = 0;
    bool found_entry = false;

    if (problem)
        return problem;
    *plan = (struct elf_plan){.entry = header.entry};
    for (size_t i = 0; i < header.nr_segments; i++) {
        struct segment segment;

        memcpy(&segment, (const char *)file + header.segments_offset + i * sizeof(segment),
               sizeof(segment));
        if (segment.type == SEGMENT_DYNAMIC || segment.type == SEGMENT_INTERPRET)
            return "it needs a dynamic linker; link it with -static";
        if (segment.type != SEGMENT_LOAD || !(segment.memory_size || segment.file_size))
            continue;
        if (plan->nr_copies == ELF_MAX_SEGMENTS)
            return "it has more than 16 segments";
        problem = problem_with(&segment, size, end);
        if (problem)
            return problem;
        add_segment(plan, &segment);
        end = segment.address + segment.memory_size;
        found_entry |= has_code_at(&segment, header.entry);
    }
    return found_entry ? NULL : "its entry point is not in its code";
}
