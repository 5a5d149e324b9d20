/*
 * Runs a function one instruction at a time, on the real memory, and tells the model of cache lines
 * about each access. So it counts what QEMU's plugin would, on a computer that cannot build that.
 */
#include "decode.h"
#include "meter.h"
#include <pmm.h>
#include <string.h>

#define LINE_SLOTS  (1 << 17)
#define TALLY_SLOTS (1 << 14)
#include "cache_lines.h"

#define DECODED_SLOTS 4096
#define STACK_WORDS   2048
#define LOAD_RESERVED 8 /* its funct7 */
#define CSR_SSTATUS   0x100

/* clang-format off */
enum { RA = 1, SP, GP, TP, A0 = 10, A1, A2, REGISTERS = 32 };
/* clang-format on */

typedef uint64_t function_t(uint64_t, uint64_t, uint64_t);
extern const uint32_t operations[], operations_end[];

struct decoded {
    uint64_t pc, next;
    struct instruction is;
    function_t *operation;
    struct tally *tally;
};

static struct line_model *model; /* NULL while the stepper is off */
static struct {
    struct decoded decoded[DECODED_SLOTS];
    uint64_t stacks[MAX_CPUS][STACK_WORDS];
} * work;
static uint64_t steps;
bool stepper_counts;

static void model_is_full(void)
{
    panic("the allocator touches more than the %d cache lines that the meter can follow",
          LINE_SLOTS);
}

static function_t *operation_for(const struct instruction *is)
{
    uint32_t wanted = is->opcode | is->funct3 << 12 | (uint32_t)is->funct7 << 25;

    for (const uint32_t *each = operations; each < operations_end; each += 2)
        if ((*each & OPERATION_BITS) == wanted)
            return (function_t *)each;
    return NULL;
}

static void decode(struct decoded *slot, uint64_t pc)
{
    const uint16_t *halves = (const uint16_t *)pc;
    bool is_long = (halves[0] & 3) == 3;
    struct instruction is = is_long ? decode_long(pc, halves[0] | (uint32_t)halves[1] << 16)
                                    : decode_short(pc, halves[0]);

    *slot = (struct decoded){pc, pc + (is_long ? 4 : 2), is, operation_for(&is),
                             tally_of(model, (struct tally){pc})};
    if (!slot->operation && is.opcode != JALR && is.opcode != BRANCH &&
        !(is.opcode == SYSTEM && is.funct3))
        panic("the meter cannot follow the instruction at %p: an allocation or a free must not "
              "wait for an interrupt, call the firmware or use floating point",
              (void *)pc);
}

static bool is_taken(unsigned int funct3, uint64_t a, uint64_t b)
{
    return (funct3 < 4 ? a == b : funct3 < 6 ? (int64_t)a < (int64_t)b : a < b) != (funct3 & 1);
}

/* Returns the address of the next instruction. */
static uint64_t execute(const struct decoded *step, uint64_t *x)
{
    const struct instruction *is = &step->is;
    uint64_t a = x[is->rs1], b = x[is->rs2];

    if (is->opcode == OP || is->opcode == OP_32) {
        x[is->rd] = step->operation(a, b + is->imm, 0);
    } else if (step->operation) {
        if (is->opcode != STORE)
            model_access(model, cpu_id(), step->pc, a + is->imm, false, stepper_counts);
        if (is->opcode != LOAD && is->funct7 != LOAD_RESERVED)
            model_access(model, cpu_id(), step->pc, a + is->imm, true, stepper_counts);
        x[is->rd] = step->operation(a + is->imm, b, 0);
    } else if (is->opcode == BRANCH) {
        return is_taken(is->funct3, a, b) ? (uint64_t)is->imm : step->next;
    } else if (is->opcode == JALR) {
        x[is->rd] = step->next;
        return a + is->imm;
    } else {
        /* A relay takes no interrupts, so a write to a CSR can be left out. Clocks count steps. */
        x[is->rd] = is->imm == CSR_SSTATUS ? read_csr(sstatus) : steps;
    }
    return step->next;
}

static void call_directly(uint64_t function, uint64_t *x)
{
    struct tally *tally = tally_of(model, (struct tally){function});
    uint64_t start = meter_correction() + read_csr(instret);

    x[A0] = ((function_t *)function)(x[A0], x[A1], x[A2]);

    uint64_t price = read_csr(instret) + meter_correction() - start;

    tally->count += stepper_counts ? price : 0;
}

uint64_t stepper_call(void *function, uint64_t a0, uint64_t a1, uint64_t a2)
{
    if (!model || !meter_is_counting)
        return ((function_t *)function)(a0, a1, a2);

    uint64_t x[REGISTERS] = {[SP] = (uintptr_t)(work->stacks[cpu_id()] + STACK_WORDS),
                             [GP] = IRQ_MASKED_ONCE * irq_mask_depth(),
                             [TP] = cpu_id(),
                             [A0] = a0,
                             [A1] = a1,
                             [A2] = a2};

    /* The function returns to address 0. */
    for (uint64_t pc = (uintptr_t)function; pc; x[0] = 0) {
        struct decoded *step = &work->decoded[pc / 2 % DECODED_SLOTS];

        if (step->pc != pc) {
            if (meter_has_fixed_price(pc)) {
                call_directly(pc, x);
                pc = x[RA];
                continue;
            }
            decode(step, pc);
        }
        if (++steps % 4096 == 0)
            clock_postpone();
        step->tally->count += stepper_counts;
        pc = execute(step, x);
    }
    return x[A0];
}

static void forget(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += LINE_BYTES) {
        struct cache_line *line = slot_of_line(model, (uintptr_t)start + at);

        line->holders = line->writer = 0;
    }
}

void stepper_forget(struct Page *block, unsigned int order)
{
    if (model && block) {
        forget(block, sizeof(*block) << order);
        forget(page2kva(block), order_bytes(order));
    }
}

static void *zeroed_pages(size_t bytes)
{
    struct Page *pages = alloc_pages(pages_for_bytes(bytes));

    if (!pages)
        panic("the meter needs more memory; boot with MEM=256M");
    return memset(page2kva(pages), 0, bytes);
}

void stepper_start(void)
{
    work = zeroed_pages(sizeof(*work));
    model = zeroed_pages(sizeof(*model));
    model->image_end = (uintptr_t)kern_end;
}

uint64_t stepper_stop(bool prints_tallies)
{
    uint64_t moves = model->moves;

    for (struct tally *each = model->tallies; each < model->tallies + TALLY_SLOTS; each++)
        if (prints_tallies && each->count)
            cprintf(TALLY_FORMAT, each->pc, each->from, each->data, each->count);
    free_pages(kva2page(work), pages_for_bytes(sizeof(*work)));
    free_pages(kva2page(model), pages_for_bytes(sizeof(*model)));
    model = NULL;
    return moves;
}
