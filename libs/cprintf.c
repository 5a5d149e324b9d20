#include <stdio.h>

int cprintf(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = vcprintf(format, arguments);
    va_end(arguments);
    return length;
}
