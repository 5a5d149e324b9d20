/* Input is polled at each tick, which spares the kernel an interrupt controller. */
#include <clock.h>
#include <console.h>
#include <string.h>
#include <thread.h>
#include <watchdog.h>

#define CTRL_C 0x03

/*
 * Piped input arrives all at once, so a Ctrl-C behind other lines may be meant for one of them. It
 * ends the running program only if that is still running this much later.
 */
#define GRACE_NS NS_PER_SECOND

/* A key that comes after such a pause was typed by a person, who means it at once. */
#define PAUSE_NS (300 * NS_PER_MS)

/* What has arrived while a command ran. The watchdog fills it too, from any CPU. */
static spinlock_t lock; /* guards the rest */
static char ahead[8192];
static size_t taken, count;
static uint64_t grace_ends; /* 0 unless a Ctrl-C is being held back */
static uint64_t last_arrival;
static bool ctrl_c_was_typed;

/* What does not fit stays in the UART, and so is not lost. */
static void read_ahead(void)
{
    if (taken)
        memmove(ahead, ahead + taken, count - taken);
    count -= taken;
    taken = 0;
    for (int character; count < sizeof(ahead) && (character = console_poll()) >= 0;) {
        uint64_t now = clock_ns();

        ctrl_c_was_typed |= character == CTRL_C && now - last_arrival > PAUSE_NS;
        last_arrival = now;
        ahead[count++] = (char)character;
    }
}

/* -1 if nothing has arrived. */
static int take_character(void)
{
    spin_lock(&lock);
    if (taken == count)
        read_ahead();

    int character = taken < count ? (unsigned char)ahead[taken++] : -1;

    grace_ends = 0;
    ctrl_c_was_typed = false;
    spin_unlock(&lock);
    return character;
}

int console_getc(void)
{
    int character;

    while ((character = take_character()) < 0)
        thread_sleep(0);
    return character;
}

bool console_has_input(void)
{
    spin_lock(&lock);
    read_ahead();

    bool has_input = count > 0;

    spin_unlock(&lock);
    return has_input;
}

/* A first '\n' does not count: it may be the rest of the command's own CR LF. */
static bool has_line_before(const char *end)
{
    for (const char *at = ahead + (ahead[0] == '\n'); at < end; at++)
        if (*at == '\n' || *at == '\r')
            return true;
    return false;
}

static bool take_ctrl_c(void)
{
    read_ahead();

    char *key = memchr(ahead, CTRL_C, count);

    if (!key)
        return false;
    if (!grace_ends)
        grace_ends = clock_ns() + GRACE_NS;
    if (has_line_before(key) && clock_ns() < grace_ends)
        return false;
    memmove(key, key + 1, ahead + --count - key);
    grace_ends = 0;
    ctrl_c_was_typed = false;
    return true;
}

bool console_interrupted(void)
{
    watchdog_note_listening();
    spin_lock(&lock);

    bool interrupted = take_ctrl_c();

    spin_unlock(&lock);
    return interrupted;
}

/* It must not wait for the lock, which the code that it has interrupted may hold. */
bool console_ctrl_c_waits(void)
{
    if (!spin_try(&lock))
        return false;
    irq_mask(); /* for spin_unlock() to end */
    read_ahead();

    size_t first = count && ahead[0] == '\n';
    bool waits = ctrl_c_was_typed || (first < count && ahead[first] == CTRL_C);

    spin_unlock(&lock);
    return waits;
}
