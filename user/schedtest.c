/* schedtest: preemption, sleep and kill, and registers that survive them. */
#include <ulib.h>

static int started[2], silent[2];

static void announce(void)
{
    assert_eq(write(started[1], "", 1), 1);
}

static void spins(long unused)
{
    announce();
    for (;;)
        continue;
}

static void sleeps(long unused)
{
    announce();
    sleep(~0U);
}

static void reads(long unused)
{
    char byte;

    announce();
    read(silent[0], &byte, 1);
}

static void writes(long unused)
{
    int own[2];

    assert_eq(pipe(own), 0);
    announce();
    for (;;)
        write(own[1], "", 1);
}

/* Its child ends when main() closes `silent`. */
static void waits(long unused)
{
    close(silent[1]);
    status_of(spawn(reads, 0));
}

static void test_kill(void (*victim)(long))
{
    int pid = spawn(victim, 0);
    char byte;

    assert_eq(read(started[0], &byte, 1), 1);
    sleep(1);
    assert_eq(kill(pid), 0);
    assert_eq(kill(pid), -E_KILLED);
    assert_eq(status_of(pid), -E_KILLED);
    assert_eq(kill(pid), -E_INVAL);
}

/* The kernel keeps its own state in sp, gp and tp. A process may put anything there. */
static void keeps_registers(long value)
{
    long changed;

    __asm__ volatile("   mv t0, sp\n"
                     "   mv sp, %1\n"
                     "   mv gp, %1\n"
                     "   mv tp, %1\n"
                     "   li t1, 2000000\n"
                     "1: addi t1, t1, -1\n"
                     "   bnez t1, 1b\n"
                     "   li a0, %2\n"
                     "   ecall\n"
                     "   xor %0, sp, %1\n"
                     "   xor gp, gp, %1\n"
                     "   xor tp, tp, %1\n"
                     "   or %0, %0, gp\n"
                     "   or %0, %0, tp\n"
                     "   mv sp, t0"
                     : "=&r"(changed)
                     : "r"(value), "i"(SYS_yield)
                     : "t0", "t1", "a0");
    assert_eq(changed, 0);
}

int main(int argc, char **argv)
{
    static void (*const victims[])(long) = {spins, sleeps, reads, writes, waits};
    unsigned int before = gettime_msec();

    assert_eq(sleep(3), 0);
    assert(gettime_msec() - before >= 30);

    /* With all on one CPU, this process runs again only if the spinning one is preempted. */
    assert_eq(pipe(started) | pipe(silent) | pin(0), 0);
    for (size_t i = 0; i < ARRAY_SIZE(victims); i++)
        test_kill(victims[i]);
    assert_eq(close(silent[1]) | pin(-1), 0);

    for (long i = 1; i <= 8; i++)
        spawn(keeps_registers, -i * 0x123456789);
    for (int i = 1; i <= 8; i++)
        assert_eq(status_of(0), 0);
    cprintf("schedtest: processes are preempted, woken and killed\n");
    return 0;
}
