/* The checks themselves: of each load and store, of memcpy and its kind, and of what is printed. */
#include "shadow.h"
#include <console.h>
#include <string.h>

void kasan_check_access(const void *start, size_t size, enum access access, uintptr_t caller)
{
    if (likely(!kasan_first_forbidden_byte(start, size)))
        return;
    irq_mask();
    if (!this_cpu(kmem_cpus)->kasan_printing)
        kasan_report_access(start, size, access, caller);
    irq_unmask();
}

/* The common cases: memory that is not watched, and an access within one allowed word. */
static ALWAYS_INLINE bool is_plainly_allowed(uintptr_t address, size_t size)
{
    const struct watched_range *range = range_of(address);

    return !range || address % WORD + size <= allowed_bytes_of_word(range, address);
}

/* The compiler chooses these names. */
#define DEFINE_CALLBACK(name, size, access)                                                        \
    void name(const void *address)                                                                 \
    {                                                                                              \
        if (unlikely(!is_plainly_allowed((uintptr_t)address, size)))                               \
            kasan_check_access(address, size, access, CALLER());                                   \
    }
#define DEFINE_CALLBACKS(size)                                                                     \
    DEFINE_CALLBACK(__asan_load##size##_noabort, size, READ)                                       \
    DEFINE_CALLBACK(__asan_store##size##_noabort, size, WRITE)

DEFINE_CALLBACKS(1)
DEFINE_CALLBACKS(2)
DEFINE_CALLBACKS(4)
DEFINE_CALLBACKS(8)
DEFINE_CALLBACKS(16)

void __asan_loadN_noabort(const void *address, size_t size)
{
    kasan_check_access(address, size, READ, CALLER());
}

void __asan_storeN_noabort(const void *address, size_t size)
{
    kasan_check_access(address, size, WRITE, CALLER());
}

/* It would clear the notes on a stack, and there are none. */
void __asan_handle_no_return(void)
{
}

void *CHECKED(memset)(void *to, int byte, size_t size)
{
    kasan_check_access(to, size, WRITE, CALLER());
    return memset(to, byte, size);
}

static void check_copy(const void *to, const void *from, size_t size, uintptr_t caller)
{
    kasan_check_access(from, size, READ, caller);
    kasan_check_access(to, size, WRITE, caller);
}

void *CHECKED(memcpy)(void *to, const void *from, size_t size)
{
    check_copy(to, from, size, CALLER());
    return memcpy(to, from, size);
}

void *CHECKED(memmove)(void *to, const void *from, size_t size)
{
    check_copy(to, from, size, CALLER());
    return memmove(to, from, size);
}

char *CHECKED(strcpy)(char *to, const char *from)
{
    check_copy(to, from, strlen(from) + 1, CALLER());
    return strcpy(to, from);
}

int CHECKED(memcmp)(const void *a, const void *b, size_t size)
{
    kasan_check_access(a, size, READ, CALLER());
    kasan_check_access(b, size, READ, CALLER());
    return memcmp(a, b, size);
}

/* The functions below stop early, so only the bytes that they really read are checked. */
void *CHECKED(memchr)(const void *bytes, int byte, size_t size)
{
    char *found = memchr(bytes, byte, size);

    kasan_check_access(bytes, found ? (size_t)(found - (const char *)bytes) + 1 : size, READ,
                       CALLER());
    return found;
}

static size_t check_string(const char *text, size_t limit, uintptr_t caller)
{
    size_t length = strnlen(text, limit);

    kasan_check_access(text, MIN(length + 1, limit), READ, caller);
    return length;
}

size_t CHECKED(strlen)(const char *text)
{
    return check_string(text, SIZE_MAX, CALLER());
}

size_t CHECKED(strnlen)(const char *text, size_t limit)
{
    return check_string(text, limit, CALLER());
}

char *CHECKED(strchr)(const char *text, int character)
{
    char *found = strchr(text, character);

    check_string(text, found ? (size_t)(found - text) + 1 : SIZE_MAX, CALLER());
    return found;
}

static int compare(const char *a, const char *b, size_t limit, uintptr_t caller)
{
    size_t equal = 0;

    while (equal < limit && a[equal] && a[equal] == b[equal])
        equal++;
    kasan_check_access(a, MIN(equal + 1, limit), READ, caller);
    kasan_check_access(b, MIN(equal + 1, limit), READ, caller);
    return strncmp(a, b, limit);
}

int CHECKED(strcmp)(const char *a, const char *b)
{
    return compare(a, b, SIZE_MAX, CALLER());
}

int CHECKED(strncmp)(const char *a, const char *b, size_t limit)
{
    return compare(a, b, limit, CALLER());
}

/* Before any memory is watched, a CPU may not know its own number yet. */
static void set_printing(bool on)
{
    if (kasan_memory.size)
        this_cpu(kmem_cpus)->kasan_printing = on;
}

static void discard(int character, void *context)
{
}

/* A rehearsal without the console's lock finds the bad strings, and can report them. */
int CHECKED(vcprintf)(const char *format, va_list arguments)
{
    va_list copy;

    va_copy(copy, arguments);
    vprintfmt(discard, NULL, format, copy);
    va_end(copy);
    irq_mask();
    set_printing(true);

    int length = vcprintf(format, arguments);

    set_printing(false);
    irq_unmask();
    return length;
}

void CHECKED(console_write)(const char *bytes, size_t size)
{
    kasan_check_access(bytes, size, READ, CALLER());
    console_write(bytes, size);
}
