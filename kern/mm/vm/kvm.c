#include <board.h>
#include <kvm.h>
#include <page.h>
#include <pagetable.h>
#include <physmem.h>

/* A and D are set from the start, because a hart may fault instead of setting them. */
#define READ_ONLY  (PTE_R | PTE_G | PTE_A)
#define READ_WRITE (READ_ONLY | PTE_W | PTE_D)
#define EXECUTABLE (READ_ONLY | PTE_X)

static READ_MOSTLY pte_t *root;
READ_MOSTLY uintptr_t kernel_satp; /* read by entry.S */

static pte_t *make_entry(uintptr_t address, int level)
{
    pte_t *table = root;

    for (int above = PTE_LEVELS - 1; above > level; above--) {
        pte_t *pte = pte_in(table, address, above);

        if (!*pte)
            publish_pte(pte, make_pte(physmem_boot_alloc(PGSIZE, cpu_node(0)), 0));
        assert(pte_is_table(*pte));
        table = pte_target(*pte);
    }
    return pte_in(table, address, level);
}

static int largest_level(uintptr_t address, const char *target, size_t size)
{
    int level = PTE_LEVELS - 1;

    while (level && (size < level_size(level) || (address | kva2pa(target)) % level_size(level)))
        level--;
    return level;
}

static void map(uintptr_t address, const char *target, size_t size, pte_t permissions)
{
    for (size_t done = 0; done < size;) {
        int level = largest_level(address + done, target + done, size - done);

        *make_entry(address + done, level) = make_pte(target + done, permissions);
        done += level_size(level);
    }
}

static void map_direct(const char *start, const char *end, pte_t permissions)
{
    if (start < end)
        map((uintptr_t)start, start, end - start, permissions);
}

static void map_kernel_image(void)
{
    map_direct(kern_text, kern_rodata, EXECUTABLE);
    map_direct(kern_rodata, kern_data, READ_ONLY);
    map_direct(kern_data, kern_bss_end, READ_WRITE);
    map((uintptr_t)boot_stack + BOOT_STACK_SHIFT, boot_stack, KSTACK_SIZE, READ_WRITE);
}

/*
 * Maps memory, except for the no-map ranges among board.reserved[first] and those after it. Each
 * piece is mapped by itself, so no large page reaches into such a range.
 */
static void map_around_no_map(char *start, char *end, int first)
{
    for (int i = first; i < board.nr_reserved && start < end; i++) {
        const struct range *hole = &board.reserved[i];
        char *hole_start = pa2kva(ROUNDDOWN(hole->start, PGSIZE));
        char *hole_end = pa2kva(ROUNDUP(hole->end, PGSIZE));

        if (hole->no_map && hole->start < hole->end) {
            map_around_no_map(start, MIN(end, hole_start), i + 1);
            start = MAX(start, hole_end);
        }
    }
    map_direct(start, end, READ_WRITE);
}

/* The image is left out, so that it has no second, writable address. */
static void map_memory(const struct range *range)
{
    char *start = pa2kva(range->start), *end = pa2kva(range->end);

    map_around_no_map(start, MIN(end, kern_text), 0);
    map_around_no_map(MAX(start, kern_end), end, 0);
}

/* For what lies outside the board's memory. */
static void map_if_missing(uint64_t start, uint64_t end, pte_t permissions)
{
    for (uint64_t page = ROUNDDOWN(start, PGSIZE); start && page < end; page += PGSIZE)
        if (!kvm_is_mapped((uintptr_t)pa2kva(page)))
            map_direct(pa2kva(page), pa2kva(page + PGSIZE), permissions);
}

/* Each node holds the descriptors of its own pages. */
static void map_descriptors(const struct range *range)
{
    uintptr_t end = (uintptr_t)pa2page(range->end);

    for (uintptr_t at = ROUNDDOWN((uintptr_t)pa2page(range->start), PGSIZE); at < end; at += PGSIZE)
        if (!kvm_is_mapped(at))
            map(at, physmem_boot_alloc(PGSIZE, range->node), PGSIZE, READ_WRITE);
}

static void fill_empty_entries(pte_t *table, size_t count, int level, const pte_t *filler)
{
    for (pte_t *pte = table; pte < table + count; pte++) {
        if (!*pte)
            *pte = filler[level];
        else if (level)
            fill_empty_entries(pte_target(*pte), PTES_PER_TABLE, level - 1, filler);
    }
}

/*
 * Shows one page of zeros throughout the rest of the page map, at the price of three pages. Then
 * any address in the direct map has a descriptor to read, and no lookup needs to test for holes.
 */
static void map_descriptors_of_holes(void)
{
    pte_t filler[PTE_LEVELS] = {make_pte(physmem_boot_alloc(PGSIZE, cpu_node(0)), READ_ONLY)};

    for (int level = 1; level < PTE_LEVELS; level++) {
        pte_t *table = physmem_boot_alloc(PGSIZE, cpu_node(0));

        fill_empty_entries(table, PTES_PER_TABLE, level - 1, filler);
        filler[level] = make_pte(table, 0);
    }
    fill_empty_entries(pte_in(root, PAGE_MAP, PTE_LEVELS - 1), (PAGE_MAP_END - PAGE_MAP) / GiB,
                       PTE_LEVELS - 1, filler);
}

/* Each stack brings its own last-level table. The tables above those never change. */
static void make_stack_tables(void)
{
    for (size_t slot = 0; slot < MAX_KSTACKS; slot++)
        make_entry(KSTACK_SLOTS + slot * KSTACK_SLOT_SIZE, 1);
}

void kvm_init(void)
{
    root = physmem_boot_alloc(PGSIZE, cpu_node(0));
    map_kernel_image();
    for (int i = 0; i < board.nr_memory; i++) {
        map_memory(&board.memory[i]);
        map_descriptors(&board.memory[i]);
    }
    map_descriptors_of_holes();
    make_stack_tables();
    map_if_missing(board.uart.address, board.uart.address + 256, READ_WRITE);
    map_if_missing(board.exit_device, board.exit_device + 4, READ_WRITE);
    map_if_missing(board.device_tree.start, board.device_tree.end, READ_ONLY);
    map_if_missing(board.initrd.start, board.initrd.end, READ_ONLY);

    kernel_satp = make_satp(root);
    flush_tlb();
    write_csr(satp, kernel_satp);
    flush_tlb();
}

void *kvm_boot_stack(int node, size_t size)
{
    static uintptr_t top = KSTACK_FIXED;

    top += KSTACK_SLOT_SIZE;
    map(top - size, physmem_boot_alloc(size, node), size, READ_WRITE);
    flush_tlb();
    return (void *)top;
}

static void *swap_entry(pte_t *pte, void *page, pte_t permissions)
{
    pte_t old = *pte;

    publish_pte(pte, page ? make_pte(page, permissions) : 0);
    return old ? pte_target(old) : NULL;
}

void *kvm_swap_stack_table(uintptr_t address, void *table)
{
    return swap_entry(make_entry(address, 1), table, 0);
}

void *kvm_swap_stack_page(uintptr_t address, void *page)
{
    return swap_entry(make_entry(address, 0), page, READ_WRITE);
}

void kvm_share(pte_t *user_root)
{
    for (int i = PTES_PER_TABLE / 2; i < PTES_PER_TABLE; i++)
        user_root[i] = root[i];
}

bool kvm_is_mapped(uintptr_t address)
{
    if (address < KERNBASE)
        return false;
    if (!root)
        return in_direct_map((void *)address) ||
               address - ((uintptr_t)boot_stack + BOOT_STACK_SHIFT) < KSTACK_SIZE;

    pte_t pte = make_pte(root, 0);

    /* While this CPU is masked no shootdown can finish, so no stack's table is freed under it. */
    irq_mask();
    for (int level = PTE_LEVELS - 1; level >= 0 && pte_is_table(pte); level--)
        pte = READ_ONCE(*pte_in(pte_target(pte), address, level));
    irq_unmask();
    return pte & PTE_V;
}

bool kvm_is_stack_guard(uintptr_t address)
{
    return address >= KSTACK_AREA && address < KSTACK_AREA_END && !kvm_is_mapped(address);
}
