/*
 * Filling and copying memory that is aligned to a word. The least that this can cost is a store for
 * each word, and a load if it copies. A loop would add two or three instructions to each, so the
 * work is done in pieces of a fixed size, which the compiler writes out: first as many pieces of
 * 128 bytes as fit, and then one piece for each bit that is set in the rest of the size.
 */
#pragma once

#include <defs.h>

/* Memory is moved a word at a time, whatever type it really has. */
typedef uint64_t __attribute__((may_alias)) memory_word;

#define LARGEST_PIECE 128UL

static inline bool is_word_aligned(const void *pointer)
{
    return (uintptr_t)pointer % sizeof(memory_word) == 0;
}

/* Both move their pointers past the piece. */
static ALWAYS_INLINE void fill_piece(char **to, memory_word word, size_t size)
{
#pragma GCC unroll 16
    for (size_t at = 0; at < size; at += sizeof(word))
        *(memory_word *)(*to + at) = word;
    *to += size;
}

/*
 * All the loads come before the stores. If the two pages compete for one entry of a TLB, as pages
 * 4 MiB apart do in QEMU, then taking turns would miss at every word.
 */
static ALWAYS_INLINE void copy_piece(char **to, const char **from, size_t size)
{
    memory_word words[8]; /* more would not fit in the free registers */

#pragma GCC unroll 16
    for (size_t i = 0; i < size / sizeof(*words); i++)
        words[i] = ((const memory_word *)*from)[i];
#pragma GCC unroll 16
    for (size_t i = 0; i < size / sizeof(*words); i++)
        ((memory_word *)*to)[i] = words[i];
    *to += size;
    *from += size;
}

/* The eight bytes of `word` are all the same. `size` may be any number. */
static ALWAYS_INLINE void fill_aligned(char *to, memory_word word, size_t size)
{
    for (const char *end = to + ROUNDDOWN(size, LARGEST_PIECE); to != end;)
        fill_piece(&to, word, LARGEST_PIECE);
    if (size & 64)
        fill_piece(&to, word, 64);
    if (size % 64 == 0)
        return;
    if (size & 32)
        fill_piece(&to, word, 32);
    if (size & 16)
        fill_piece(&to, word, 16);
    if (size & 8)
        fill_piece(&to, word, 8);
    for (const char *end = to + size % 8; to != end;)
        *to++ = (char)word;
}

/* It copies upwards. */
static ALWAYS_INLINE void copy_aligned(char *to, const char *from, size_t size)
{
    for (const char *end = to + ROUNDDOWN(size, LARGEST_PIECE); to != end;) {
        copy_piece(&to, &from, 64);
        copy_piece(&to, &from, 64);
    }
    if (size & 64)
        copy_piece(&to, &from, 64);
    if (size % 64 == 0)
        return;
    if (size & 32)
        copy_piece(&to, &from, 32);
    if (size & 16)
        copy_piece(&to, &from, 16);
    if (size & 8)
        copy_piece(&to, &from, 8);
    for (const char *end = to + size % 8; to != end;)
        *to++ = *from++;
}
