/*
 * A QEMU plugin that counts each instruction, and the cache lines that move. It needs -icount,
 * under which all harts share one thread. plugin.py builds it, with API set to QEMU's plugin
 * interface.
 *
 * The guest marks what counts with `slti zero, zero, N`, which does nothing: 1 starts counting on
 * this hart, 2 stops, and 3 reports the moves so far. Until the first mark, all harts count from
 * the moment when one reaches the address PROFILE_FROM.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LINE_SLOTS  (1 << 24)
#define TALLY_SLOTS (1 << 19)
#include <cache_lines.h>

#define MARK(n)          (0x2013U | (n) << 20)
#define READS_AND_WRITES 3

/* Debian 12 has no qemu-plugin.h. */
size_t qemu_plugin_tb_n_insns(void *block);
void *qemu_plugin_tb_get_insn(void *block, size_t index);
uint64_t qemu_plugin_insn_vaddr(void *instruction);
size_t qemu_plugin_insn_size(void *instruction);
bool qemu_plugin_mem_is_store(uint32_t access);
void qemu_plugin_register_vcpu_insn_exec_cb(void *instruction, void (*)(unsigned int, void *),
                                            int flags, void *data);
void qemu_plugin_register_vcpu_mem_cb(void *instruction,
                                      void (*)(unsigned int, uint32_t, uint64_t, void *), int flags,
                                      int kinds, void *data);
int qemu_plugin_version = API;

static struct line_model model;
static uint64_t counting, from; /* `counting` has a bit for each hart */
static bool is_marked;
static FILE *out;

static void model_is_full(void)
{
    fputs("qemu: the commands touch more than the model of cache lines can hold\n", stderr);
    _Exit(2);
}

#if API >= 3
/*
 * When harts share a thread, QEMU 10 and 11 give a callback the number of the hart that happened to
 * translate the code. So each block of code starts by reading the true one from mhartid.
 */
#define READS_REGISTERS 1

struct glib_array {
    char *data;
    unsigned int length;
};

struct glib_array *qemu_plugin_get_registers(void), *g_byte_array_new(void);
unsigned int g_array_get_element_size(struct glib_array *array);
void qemu_plugin_read_register(void *handle, struct glib_array *appended);
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*)(unsigned int, void *), int flags,
                                          void *data);

static unsigned int running_hart;
#define TRUE_HART(told) running_hart

/* QEMU's description of a register starts with a handle and a name. */
static void *register_named(const char *name)
{
    struct glib_array *all = qemu_plugin_get_registers();

    for (size_t i = 0; i < all->length; i++) {
        void **each = (void **)(all->data + i * g_array_get_element_size(all));

        if (strcmp(each[1], name) == 0)
            return each[0];
    }
    fprintf(stderr, "qemu: this QEMU does not let a plugin read %s\n", name);
    _Exit(2);
}

static void on_block(unsigned int told, void *unused)
{
    static struct glib_array *value;
    static void *mhartid;

    if (!value) {
        value = g_byte_array_new();
        mhartid = register_named("mhartid");
    }
    value->length = 0;
    qemu_plugin_read_register(mhartid, value);
    memcpy(&running_hart, value->data, sizeof(running_hart));
}
#else
#define TRUE_HART(told) (told)
#endif

static bool counts(unsigned int hart)
{
    return hart < MAX_CPUS && counting >> hart & 1;
}

static void on_instruction(unsigned int hart, void *tally)
{
    ((struct tally *)tally)->count += counts(TRUE_HART(hart));
}

/* Only the kernel's half counts: in the other, one address means something else in each process. */
static void on_access(unsigned int hart, uint32_t access, uint64_t address, void *pc)
{
    hart = TRUE_HART(hart);
    if ((int64_t)address < 0 && hart < MAX_CPUS)
        model_access(&model, hart, (uint64_t)pc, address, qemu_plugin_mem_is_store(access),
                     counts(hart));
}

static void on_from(unsigned int hart, void *unused)
{
    counting = UINT64_MAX;
}

static void on_mark(unsigned int hart, void *mark)
{
    hart = TRUE_HART(hart);
    if (!is_marked) {
        for (size_t i = 0; counting && i < TALLY_SLOTS; i++)
            model.tallies[i].count = 0;
        counting = model.moves = 0;
        is_marked = true;
    }
    counting &= ~(1UL << hart % MAX_CPUS);
    if ((uintptr_t)mark == MARK(1))
        counting |= 1UL << hart % MAX_CPUS;
    if ((uintptr_t)mark == MARK(3))
        fprintf(out, "moves %lu\n", (unsigned long)model.moves);
}

static void on_exit_of_qemu(void)
{
    for (const struct tally *each = model.tallies; each < model.tallies + TALLY_SLOTS; each++)
        if (each->count)
            fprintf(out, TALLY_FORMAT, each->pc, each->from, each->data, each->count);
}

static uint32_t word_of(void *instruction)
{
    uint32_t word = 0;
#if API >= 3
    size_t qemu_plugin_insn_data(void *instruction, void *into, size_t size);

    qemu_plugin_insn_data(instruction, &word, sizeof(word));
#else
    const void *qemu_plugin_insn_data(void *instruction);

    memcpy(&word, qemu_plugin_insn_data(instruction), qemu_plugin_insn_size(instruction));
#endif
    return word;
}

#if API >= 7
static void on_translation(void *block, void *unused)
#else
static void on_translation(uint64_t id, void *block)
#endif
{
#if API >= 3
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, READS_REGISTERS, NULL);
#endif
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        void *each = qemu_plugin_tb_get_insn(block, i);
        uintptr_t pc = qemu_plugin_insn_vaddr(each), word = word_of(each);

        if (pc == from)
            qemu_plugin_register_vcpu_insn_exec_cb(each, on_from, 0, NULL);
        if (word == MARK(1) || word == MARK(2) || word == MARK(3))
            qemu_plugin_register_vcpu_insn_exec_cb(each, on_mark, 0, (void *)word);
        else
            qemu_plugin_register_vcpu_insn_exec_cb(each, on_instruction, 0,
                                                   tally_of(&model, (struct tally){pc}));
        qemu_plugin_register_vcpu_mem_cb(each, on_access, 0, READS_AND_WRITES, (void *)pc);
    }
}

/* Before version 7 it has no third parameter, and so ignores that argument. */
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, __typeof__(on_translation) *, void *data);

static uint64_t address_in(const char *variable)
{
    const char *text = getenv(variable);

    return text ? strtoull(text, NULL, 16) : 0;
}

int qemu_plugin_install(uint64_t id, void *info, int argc, char **argv)
{
    const char *path = getenv("PROFILE_OUT");

    out = path ? fopen(path, "w") : stderr;
    from = address_in("PROFILE_FROM");
    model.image_end = address_in("PROFILE_IMAGE_END");
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation, NULL);
    return !out || atexit(on_exit_of_qemu);
}
