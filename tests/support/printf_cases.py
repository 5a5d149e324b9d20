"""Writes a check that compares the kernel's snprintf with the host's, over many formats."""

import ctypes
import json
import math
import random
import struct

INTEGERS = [0, 1, -1, 8, 127, 128, 0x1ff, -32768, 65535, 2**31 - 1, -2**31, 2**63 - 1, -2**63]
REALS = [0.0, -0.0, 0.5, 1.5, 2.5, 0.125, 0.1, 9.995, 0.0001, 0.00009999999, 100000.0, 1e6, 1e22,
         1e23, -123.456, 5e-324, 2.2250738585072014e-308, 1.7976931348623157e308, math.inf,
         -math.inf, math.nan]

CHECK = r"""
#include <check.h>
#include <stdio.h>
#include <string.h>

/* Each case is five strings: the kind, the format, a number for '*', the value, the right text. */
static const char cases[] = CASES;

static const char *next(const char **at)
{
    const char *text = *at;

    *at += strlen(text) + 1;
    return text;
}

static long number(const char *text)
{
    unsigned long value = 0;

    for (; *text; text++)
        value = value * 10 + (*text - '0');
    return value;
}

#define print(value) snprintf(text, sizeof(text), format, (int)star, value, 42)

CHECK(formats)
{
    int count = 0;

    for (const char *at = cases; *at; count++) {
        const char *kind = next(&at), *format = next(&at);
        long star = number(next(&at));
        const char *value = next(&at), *right = next(&at);
        union { long bits; double real; } as = {number(value)};
        char text[1200];
        int length = *kind == 's' ? print(value) : *kind == 'i' ? print(as.bits)
                   : *kind == 'f' ? print(as.real) : print((long double)as.real);

        if (strcmp(text, right) || length != (int)strlen(right))
            cprintf("wrong: %s of %ld, %s: '%s', not '%s'\n", format, star, value, text, right);
    }
    cprintf("compared %d\n", count);
}
"""


def any_value(dice, kind):
    """Returns the value as the check reads it, and as the host's snprintf takes it."""
    if kind == "s":
        text = dice.choice(["", "a", "widget", "a longer piece of text"])
        return text, text.encode()
    if kind == "i":
        bits = dice.choice([*INTEGERS, dice.getrandbits(64), dice.getrandbits(20)]) % 2**64
        return bits, ctypes.c_ulong(bits)
    real = dice.choice([dice.choice(REALS), dice.randrange(10**6) / 2**dice.randrange(24),
                        math.ldexp(dice.random(), dice.randrange(-1074, 1024))])
    return (struct.unpack("Q", struct.pack("d", real))[0],
            (ctypes.c_double if kind == "f" else ctypes.c_longdouble)(real))


def any_conversion(dice):
    """Returns a kind of value, and the flags and the ending that C defines for it."""
    length = dice.choice(["", "hh", "h", "l", "ll", "j", "z", "t"])
    return dice.choice([
        ("i", "-0+ ", length + dice.choice("di")), ("i", "-0+ #", length + dice.choice("uoxX")),
        ("s", "-", "s"), ("i", "-", dice.choice("cp")),
        ("f", "-0+ #", dice.choice(["", "l"]) + dice.choice("aAeEfFgG")),
        ("L", "-0+ #", "L" + dice.choice("efg"))])


def any_case(dice):
    kind, flags, ending = any_conversion(dice)
    value, argument = any_value(dice, kind)
    width = dice.choice(["", "", "1", "7", "30"])
    precision = dice.choice(["", "", ".", ".0", ".1", ".3", ".12", ".17", ".60"])
    if ending in ("c", "p"):
        value, precision = dice.randrange(32, 127), ""
        argument = ctypes.c_ulong(value)
    size = dice.choice([width + precision, "*" + precision, width + (precision and ".*")])
    form = "%" + "".join(dice.sample(flags, dice.randrange(len(flags) + 1))) + size + ending
    # The last number shows that the arguments have not shifted.
    form = ("" if "*" in form else "%d") + f"[{form}]%%%d"
    star, text = dice.randrange(-12, 13), ctypes.create_string_buffer(1200)
    ctypes.CDLL(None).snprintf(text, ctypes.c_size_t(len(text)), form.encode(), star, argument, 42)
    right = text.value.decode()
    # Where rounding carries %#g over into an exponent, glibc drops the zeros that C asks for.
    if "#" in form and ending[-1] in "gG" and "1.e+" in right.lower():
        return any_case(dice)
    return kind, form, star % 2**64, value, right


def check_source(count):
    dice = random.Random(1)
    strings = (json.dumps(str(part))[:-1] + r'\0"' for _ in range(count) for part in any_case(dice))
    return CHECK.replace("CASES", "\n".join(strings))
