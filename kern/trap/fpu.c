#include <fpu.h>
#include <machine.h>
#include <trap.h>

/* In fpu_registers.S. */
void fpu_probe(void);
void fpu_store_registers(struct fpu *to);
void fpu_load_registers(const struct fpu *from);

static bool present;

void fpu_init(void)
{
    set_csr(sstatus, SSTATUS_FS);
    if (cpu_id() == 0)
        present = can_execute(fpu_probe);
    /* Registers that the kernel does not switch would carry data from process to process. */
    clear_csr(sstatus, SSTATUS_VS | (present ? 0 : SSTATUS_FS));
}

void fpu_save(struct fpu *to)
{
    if (present)
        fpu_store_registers(to);
}

void fpu_load(const struct fpu *from)
{
    if (present)
        fpu_load_registers(from);
}
