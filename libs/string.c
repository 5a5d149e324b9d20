#include <string.h>

/* Memory is moved a word at a time where it can be, whatever type it really has. */
typedef uint64_t __attribute__((may_alias)) word_t;

static bool word_aligned(const void *pointer)
{
    return (uintptr_t)pointer % sizeof(word_t) == 0;
}

void *memset(void *to, int byte, size_t size)
{
    unsigned char *at = to, *end = at + size;
    word_t word = (unsigned char)byte * 0x0101010101010101UL;

    while (at < end && !word_aligned(at))
        *at++ = (unsigned char)byte;
    for (; end - at >= 32; at += 32) {
        word_t *words = (word_t *)at;

        words[0] = words[1] = words[2] = words[3] = word;
    }
    for (; end - at >= 8; at += 8)
        *(word_t *)at = word;
    while (at < end)
        *at++ = (unsigned char)byte;
    return to;
}

void *memcpy(void *to, const void *from, size_t size)
{
    unsigned char *at = to, *end = at + size;
    const unsigned char *source = from;

    if (word_aligned(at) && word_aligned(source))
        for (; end - at >= 8; at += 8, source += 8)
            *(word_t *)at = *(const word_t *)source;
    while (at < end)
        *at++ = *source++;
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    /* This file's memcpy copies upwards, which is safe unless `to` lies inside `from`. */
    if ((uintptr_t)to - (uintptr_t)from >= size)
        return memcpy(to, from, size);
    while (size--)
        ((unsigned char *)to)[size] = ((const unsigned char *)from)[size];
    return to;
}

int memcmp(const void *a, const void *b, size_t size)
{
    const unsigned char *left = a, *right = b;

    for (size_t i = 0; i < size; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return 0;
}

void *memchr(const void *bytes, int byte, size_t size)
{
    for (const unsigned char *at = bytes; size; size--, at++)
        if (*at == (unsigned char)byte)
            return (void *)at;
    return NULL;
}

size_t strnlen(const char *text, size_t limit)
{
    size_t length = 0;

    while (length < limit && text[length])
        length++;
    return length;
}

size_t strlen(const char *text)
{
    return strnlen(text, SIZE_MAX);
}

int strncmp(const char *a, const char *b, size_t limit)
{
    for (; limit; limit--, a++, b++)
        if (*a != *b || !*a)
            return (unsigned char)*a - (unsigned char)*b;
    return 0;
}

int strcmp(const char *a, const char *b)
{
    return strncmp(a, b, SIZE_MAX);
}

char *strchr(const char *text, int character)
{
    return memchr(text, character, strlen(text) + 1);
}

char *strcpy(char *to, const char *from)
{
    return memcpy(to, from, strlen(from) + 1);
}
