#include <stdio.h>
#include <string.h>

struct printer {
    void (*put)(int character, void *context);
    void *context;
    int count;
    va_list arguments;
};

/* What stands between a '%' and its conversion letter. */
struct field {
    bool left, zeros, is_long;
    int width, precision;
};

static void put_text(struct printer *printer, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        printer->put(text[i], printer->context);
    printer->count += (int)length;
}

static void put_padding(struct printer *printer, const char *filler, int count)
{
    while (count-- > 0)
        put_text(printer, filler, 1);
}

static void put_field(struct printer *printer, const struct field *field, const char *prefix,
                      const char *text, size_t length)
{
    int padding = field->width - (int)(strlen(prefix) + length);

    if (!field->left && !field->zeros)
        put_padding(printer, " ", padding);
    put_text(printer, prefix, strlen(prefix));
    if (!field->left && field->zeros)
        put_padding(printer, "0", padding);
    put_text(printer, text, length);
    if (field->left)
        put_padding(printer, " ", padding);
}

static void put_number(struct printer *printer, const struct field *field, const char *prefix,
                       uint64_t value, const char *digits)
{
    char text[24], *end = text + sizeof(text), *start = end;
    size_t base = strlen(digits);

    do {
        *--start = digits[value % base];
        value /= base;
    } while (value);
    put_field(printer, field, prefix, start, end - start);
}

static void put_signed(struct printer *printer, const struct field *field)
{
    long value =
        field->is_long ? va_arg(printer->arguments, long) : va_arg(printer->arguments, int);

    put_number(printer, field, value < 0 ? "-" : "", value < 0 ? -(uint64_t)value : (uint64_t)value,
               "0123456789");
}

static void put_unsigned(struct printer *printer, const struct field *field, const char *digits)
{
    uint64_t value = field->is_long ? va_arg(printer->arguments, unsigned long)
                                    : va_arg(printer->arguments, unsigned int);

    put_number(printer, field, "", value, digits);
}

static void put_string(struct printer *printer, const struct field *field)
{
    const char *text = va_arg(printer->arguments, const char *);

    if (!text)
        text = "(null)";
    put_field(printer, field, "", text, strnlen(text, (size_t)field->precision));
}

static void convert(struct printer *printer, const struct field *field, char letter)
{
    switch (letter) {
    case 'd':
    case 'i':
        put_signed(printer, field);
        break;
    case 'u':
        put_unsigned(printer, field, "0123456789");
        break;
    case 'o':
        put_unsigned(printer, field, "01234567");
        break;
    case 'x':
        put_unsigned(printer, field, "0123456789abcdef");
        break;
    case 'X':
        put_unsigned(printer, field, "0123456789ABCDEF");
        break;
    case 'p':
        put_number(printer, field, "0x", (uintptr_t)va_arg(printer->arguments, void *),
                   "0123456789abcdef");
        break;
    case 's':
        put_string(printer, field);
        break;
    case 'c':
        letter = (char)va_arg(printer->arguments, int);
        put_field(printer, field, "", &letter, 1);
        break;
    default:
        put_text(printer, &letter, 1);
    }
}

static const char *read_count(struct printer *printer, const char *format, int *count)
{
    if (*format == '*') {
        *count = va_arg(printer->arguments, int);
        return format + 1;
    }
    for (*count = 0; *format >= '0' && *format <= '9'; format++)
        *count = *count * 10 + (*format - '0');
    return format;
}

static const char *read_field(struct printer *printer, const char *format, struct field *field)
{
    *field = (struct field){.precision = -1};
    for (; *format == '-' || *format == '0'; format++)
        *(*format == '-' ? &field->left : &field->zeros) = true;
    format = read_count(printer, format, &field->width);
    if (*format == '.')
        format = read_count(printer, format + 1, &field->precision);
    for (; *format == 'l' || *format == 'z' || *format == 'h'; format++)
        field->is_long = *format != 'h';
    return format;
}

int vprintfmt(void (*put)(int character, void *context), void *context, const char *format,
              va_list arguments)
{
    struct printer printer = {.put = put, .context = context};
    struct field field;

    va_copy(printer.arguments, arguments);
    while (*format) {
        if (*format != '%') {
            put_text(&printer, format++, 1);
            continue;
        }
        format = read_field(&printer, format + 1, &field);
        if (*format)
            convert(&printer, &field, *format++);
    }
    va_end(printer.arguments);
    return printer.count;
}

struct buffer {
    char *at;
    size_t room;
};

static void put_in_buffer(int character, void *context)
{
    struct buffer *buffer = context;

    if (buffer->room > 1) {
        *buffer->at++ = (char)character;
        buffer->room--;
    }
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    struct buffer target = {buffer, size};
    int length = vprintfmt(put_in_buffer, &target, format, arguments);

    if (size)
        *target.at = '\0';
    return length;
}

int snprintf(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    int length = vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}
