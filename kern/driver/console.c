#include <console.h>
#include <machine.h>
#include <riscv.h>
#include <sbi.h>
#include <watchdog.h>

enum uart_register {
    UART_DATA = 0,
    UART_LINE_STATUS = 5,
};

#define UART_HAS_INPUT 0x01
#define UART_HAS_BREAK 0x10
#define UART_HAS_ROOM  0x20

static char *uart;
static spinlock_t lock; /* keeps the text of one cprintf() together */
static bool seized, inside_line, saw_break;

/* The firmware has set the line up. Resetting it here would throw away piped input. */
void console_init(void)
{
    if (board.uart.address)
        uart = pa2kva(board.uart.address);
}

/*
 * A lock's acquire and release order only accesses to memory, not to devices. Without these fences,
 * an access to the UART could leave the lock that guards it, and mix with another CPU's.
 */
static void fence_devices(void)
{
    __asm__ volatile("fence iorw, iorw" : : : "memory");
}

static unsigned int uart_read(enum uart_register index)
{
    void *address = uart + ((size_t)index << board.uart.register_shift);

    fence_devices();

    unsigned int value = board.uart.register_width == 4 ? *(volatile uint32_t *)address
                                                        : *(volatile uint8_t *)address;

    fence_devices();
    return value;
}

/* Reading the status clears its bit for a break. */
static unsigned int line_status(void)
{
    unsigned int status = uart_read(UART_LINE_STATUS);

    if (status & UART_HAS_BREAK)
        WRITE_ONCE(saw_break, true);
    return status;
}

bool console_saw_break(void)
{
    if (uart)
        line_status();
    return READ_ONCE(saw_break);
}

static void uart_send(uint8_t byte)
{
    while (!(line_status() & UART_HAS_ROOM)) {
        watchdog_touch();
        watchdog_note_waiting();
    }
    if (board.uart.register_width == 4)
        *(volatile uint32_t *)uart = byte;
    else
        *(volatile uint8_t *)uart = byte;
    fence_devices();
}

static void put(int character, void *context)
{
    halt_if_panicking();
    watchdog_touch();
    /* The watchdog may interrupt this. Its report must start a line even then. */
    WRITE_ONCE(inside_line, true);
    if (!uart) {
        sbi_console_put((char)character); /* OpenSBI adds the carriage return itself */
    } else {
        /* On a serial terminal, a line feed alone moves down but not back to the left edge. */
        if (character == '\n')
            uart_send('\r');
        uart_send((uint8_t)character);
    }
    WRITE_ONCE(inside_line, character != '\n');
}

int console_poll(void)
{
    if (!uart)
        return sbi_console_get();
    return line_status() & UART_HAS_INPUT ? (uint8_t)uart_read(UART_DATA) : -1;
}

void console_write(const char *bytes, size_t size)
{
    spin_lock(&lock);
    for (size_t i = 0; i < size; i++)
        put(bytes[i], NULL);
    spin_unlock(&lock);
}

void console_end_line(void)
{
    spin_lock(&lock);
    if (inside_line)
        put('\n', NULL);
    spin_unlock(&lock);
}

bool console_is_free(void)
{
    return !READ_ONCE(lock.held);
}

void console_seize(void)
{
    seized = true;
    if (inside_line)
        put('\n', NULL);
}

int vcprintf(const char *format, va_list arguments)
{
    if (seized)
        return vprintfmt(put, NULL, format, arguments);
    spin_lock(&lock);
    int length = vprintfmt(put, NULL, format, arguments);
    spin_unlock(&lock);
    return length;
}

void cputchar(int character)
{
    cprintf("%c", character);
}
