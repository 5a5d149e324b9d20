#include <number.h>

#define NOT_A_DIGIT 16

static unsigned int digit_value(char digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    if (digit >= 'a' && digit <= 'f')
        return digit - 'a' + 10;
    if (digit >= 'A' && digit <= 'F')
        return digit - 'A' + 10;
    return NOT_A_DIGIT;
}

/* 0 if the text is no unit. */
static uint64_t unit_value(const char *text)
{
    if (!text[0])
        return 1;
    if (text[1])
        return 0;
    switch (text[0]) {
    case 'k':
    case 'K':
        return KiB;
    case 'm':
    case 'M':
        return MiB;
    case 'g':
    case 'G':
        return GiB;
    default:
        return 0;
    }
}

bool parse_number(const char *text, uint64_t *value)
{
    unsigned int base = 10;
    uint64_t number = 0;

    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        base = 16;
        text += 2;
    }
    if (digit_value(*text) >= base)
        return false;
    for (; digit_value(*text) < base; text++)
        if (__builtin_mul_overflow(number, base, &number) ||
            __builtin_add_overflow(number, digit_value(*text), &number))
            return false;

    uint64_t unit = unit_value(text);

    if (!unit || __builtin_mul_overflow(number, unit, &number))
        return false;
    *value = number;
    return true;
}
