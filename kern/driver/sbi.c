#include <machine.h>
#include <power.h>
#include <sbi.h>

/* Most extension ids spell the extension's name in ASCII. */
enum extension {
    LEGACY_PUTCHAR = 0x01,
    LEGACY_GETCHAR = 0x02,
    BASE = 0x10,
    TIME = 0x54494d45,
    IPI = 0x735049,
    HSM = 0x48534d,
    SRST = 0x53525354,
    DBCN = 0x4442434e,
};

#define BASE_PROBE_EXTENSION 3
#define DBCN_READ            1
#define DBCN_WRITE_BYTE      2

struct answer {
    long error, value;
};

static struct answer call(enum extension extension, long function, unsigned long first,
                          unsigned long second, unsigned long third)
{
    register unsigned long a0 __asm__("a0") = first;
    register unsigned long a1 __asm__("a1") = second;
    register unsigned long a2 __asm__("a2") = third;
    register long a6 __asm__("a6") = function;
    register long a7 __asm__("a7") = extension;

    __asm__ volatile("ecall" : "+r"(a0), "+r"(a1) : "r"(a2), "r"(a6), "r"(a7) : "memory");
    return (struct answer){(long)a0, (long)a1};
}

static bool has(enum extension extension)
{
    struct answer answer = call(BASE, BASE_PROBE_EXTENSION, extension, 0, 0);

    return !answer.error && answer.value;
}

static void require(enum extension extension, const char *name)
{
    if (!has(extension))
        refuse_to_boot("the firmware lacks the SBI %s extension; use OpenSBI 0.9 or later", name);
}

void sbi_require_extensions(void)
{
    require(TIME, "timer");
    require(IPI, "IPI");
    if (nr_cpus() > 1)
        require(HSM, "hart state management");
}

void sbi_set_timer(uint64_t time)
{
    call(TIME, 0, time, 0, 0);
}

void sbi_send_ipi(unsigned long hart)
{
    /* The hart that wakes must see what it is woken for, and the IPI is a write to a device. */
    __asm__ volatile("fence" : : : "memory");
    call(IPI, 0, 1, hart, 0);
}

long sbi_hart_start(unsigned long hart, uintptr_t physical_address)
{
    __asm__ volatile("fence" : : : "memory");
    return call(HSM, 0, hart, physical_address, 0).error;
}

void sbi_shut_down(bool failed)
{
    call(SRST, 0, 0, failed, 0);
}

void sbi_console_put(char character)
{
    if (call(DBCN, DBCN_WRITE_BYTE, (unsigned char)character, 0, 0).error)
        call(LEGACY_PUTCHAR, 0, (unsigned char)character, 0, 0);
}

int sbi_console_get(void)
{
    static unsigned char byte; /* not on the stack: the firmware needs its physical address */
    struct answer answer = call(DBCN, DBCN_READ, 1, kva2pa(&byte), 0);

    if (!answer.error)
        return answer.value ? byte : -1;
    answer = call(LEGACY_GETCHAR, 0, 0, 0, 0);
    return answer.error < 0 ? -1 : (int)answer.error;
}
