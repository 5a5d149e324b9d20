/* Choosing names by a pattern, in which '*' stands for any text and '?' for any one byte. */
#pragma once

#include <defs.h>

/* The pattern has `length` bytes, and need not end in a NUL. */
static inline bool name_matches(const char *name, const char *pattern, size_t length)
{
    const char *end = pattern + length, *after_star = NULL, *star_end = NULL;

    while (*name) {
        if (pattern != end && *pattern == '*') {
            after_star = ++pattern;
            star_end = name;
        } else if (pattern != end && (*pattern == '?' || *pattern == *name)) {
            pattern++;
            name++;
        } else if (after_star) {
            /* Let the last '*' take one more byte, and try the rest again. */
            pattern = after_star;
            name = ++star_end;
        } else {
            return false;
        }
    }
    while (pattern != end && *pattern == '*')
        pattern++;
    return pattern == end;
}
