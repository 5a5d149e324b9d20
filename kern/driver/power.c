#include <board.h>
#include <machine.h>
#include <power.h>
#include <riscv.h>
#include <sbi.h>

#define EXIT_PASS 0x5555
#define EXIT_FAIL 0x3333 /* with the status in the upper half */

/* Where `virt` has the device: for a failure before the device tree has been read. */
#define VIRT_EXIT_DEVICE 0x100000

void power_off(int status)
{
    uint64_t device = board.device_tree.end ? board.exit_device : VIRT_EXIT_DEVICE;

    /* The firmware's shutdown comes second, because it cannot pass a status on to QEMU. */
    clear_csr(sstatus, SSTATUS_SIE);
    if (device)
        *(volatile uint32_t *)pa2kva(device) = status ? EXIT_FAIL | status << 16 : EXIT_PASS;
    else
        sbi_shut_down(status != 0);
    write_csr(sie, 0);
    for (;;)
        wait_for_interrupt();
}

void refuse_to_boot(const char *format, ...)
{
    va_list arguments;

    cprintf("cannot boot: ");
    va_start(arguments, format);
    vcprintf(format, arguments);
    va_end(arguments);
    cprintf("\n");
    power_off(1);
}
