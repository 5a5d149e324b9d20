/* Any file is either refused with a message, or gives a plan that the loader can follow blindly. */
#include "fuzz.h"

#include "../../kern/process/elf_parse.c" /* NOLINT(bugprone-suspicious-include) */

static void check_regions(const struct elf_plan *plan)
{
    uint64_t end = USERBASE;

    require(plan->nr_regions >= 1 && (size_t)plan->nr_regions <= ARRAY_SIZE(plan->regions));
    for (int i = 0; i < plan->nr_regions; i++) {
        const struct elf_region *region = &plan->regions[i];

        require(region->start % ELF_PAGE == 0 && region->end % ELF_PAGE == 0);
        require(end <= region->start && region->start < region->end);
        end = region->end;
    }
    require(end <= USTACKTOP - USTACKSIZE);
}

static bool is_mapped(const struct elf_plan *plan, uint64_t start, uint64_t end,
                      unsigned int rights)
{
    for (int i = 0; i < plan->nr_regions; i++) {
        const struct elf_region *region = &plan->regions[i];

        if (region->start <= start && start < region->end && (region->rights & rights) == rights)
            start = region->end;
    }
    return start >= end;
}

static void check_copies(const struct elf_plan *plan, size_t file_size)
{
    require(plan->nr_copies >= 1 && plan->nr_copies <= ELF_MAX_SEGMENTS);
    for (int i = 0; i < plan->nr_copies; i++) {
        const struct elf_copy *copy = &plan->copies[i];

        require(copy->size <= file_size && copy->offset <= file_size - copy->size);
        require(copy->address < USERTOP);
        require(is_mapped(plan, copy->address, copy->address + copy->size, 0));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct elf_plan plan;
    const char *problem = elf_parse(&plan, data, size);

    if (problem) {
        require(problem[0]);
        return 0;
    }
    check_regions(&plan);
    check_copies(&plan, size);
    require(plan.entry < USERTOP && is_mapped(&plan, plan.entry, plan.entry + 2, ELF_EXECUTE));
    return 0;
}
