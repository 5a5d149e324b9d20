/* Numbers as people type them. */
#pragma once

#include <defs.h>

/*
 * Reads the whole of `text` as a decimal or 0x-hexadecimal number, with an optional K, M or G.
 * Returns false, and leaves `value` alone, for anything else and on overflow.
 */
bool parse_number(const char *text, uint64_t *value);
