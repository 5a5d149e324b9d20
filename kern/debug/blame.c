#include <blame.h>
#include <stdio.h>
#include <string.h>

#define MAX_DEPTH 64

enum role {
    SERVICE,   /* works with what its caller gave it, so the caller is to blame */
    ALLOCATOR, /* is to blame, unless the student's code has called it */
    KERNEL,
    STUDENT, /* an EXTRA file, a user program, or a file of the student's lab */
    RUNNER,  /* only starts commands and checks, so neither it nor its callers are to blame */
};

/* Names, each with its NUL, and then an empty one. tools/image/link.sh writes them. */
extern const char lab_files[];

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool contains(const char *text, const char *part)
{
    while (*text && !starts_with(text, part))
        text++;
    return *text;
}

static enum role role_of(const char *file)
{
    static const struct {
        const char *start;
        enum role role;
    } roles[] = {
        {"kern/debug/command.c", RUNNER},
        {"kern/check/check.c", RUNNER},
        {"libs/", SERVICE},
        {"user/libs/", SERVICE},
        {"kern/debug/", SERVICE},
        {"kern/driver/", SERVICE},
        {"kern/sync/", SERVICE},
        {"kern/schedule/", SERVICE},
        {"kern/trap/", SERVICE},
        {"kern/process/kthread.c", SERVICE},
        {"kern/process/smp_run.c", SERVICE},
        {"kern/mm/kmem/", SERVICE},
        {"kern/mm/buddy/pmm.", SERVICE},
        {"kern/mm/vm/", KERNEL},
        {"kern/mm/buddy/page.h", SERVICE},
        {"kern/mm/kasan/", SERVICE},
        {"kern/mm/", ALLOCATOR},
        {"labs/", ALLOCATOR},
        {"kern/", KERNEL},
    };

    if (!file || contains(file, "/libgcc/"))
        return SERVICE;
    for (const char *name = lab_files; *name; name += strlen(name) + 1)
        if (strcmp(name, file) == 0)
            return STUDENT;
    if (starts_with(file, "kern/mm/") && (contains(file, "/check/") || contains(file, "/explain/")))
        return KERNEL;
    for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
        if (starts_with(file, roles[i].start))
            return roles[i].role;
    return STUDENT;
}

/* A report is about what the allocator was asked to do. A lab's detectors only notice it. */
static enum role role_in_a_report(const char *file)
{
    enum role role = role_of(file);

    return role == ALLOCATOR || (file && starts_with(file, "kern/mm/kmem/")) ? SERVICE : role;
}

/* It does not go on through a trap: interrupted code is not to blame for what a handler does. */
static struct place search(struct frame frame, enum role (*role_for)(const char *file))
{
    struct place in_allocator = {0}, innermost = {0};

    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        struct place place = place_of_frame(&frame);

        if (!innermost.file)
            innermost = place;
        do {
            enum role role = role_for(place.file);

            if (role == STUDENT)
                return place;
            if (role == RUNNER)
                return in_allocator.file ? in_allocator : innermost;
            if (role == KERNEL)
                return in_allocator.file ? in_allocator : place;
            if (role == ALLOCATOR && !in_allocator.file)
                in_allocator = place;
        } while (step_to_inliner(&place));
        if (!unwind(&frame))
            break;
    }
    return in_allocator.file ? in_allocator : innermost;
}

struct place place_to_blame(struct frame frame)
{
    return search(frame, role_of);
}

struct place place_of_panic(struct frame frame, const char *file, int line)
{
    struct place given = {.file = file, .line = line}, found = place_to_blame(frame);

    return role_of(file) < KERNEL && role_of(found.file) > role_of(file) ? found : given;
}

struct place place_of_call(uintptr_t return_address)
{
    struct place place = place_at(&kernel_tables, return_address - 1);

    while (role_of(place.file) == SERVICE && step_to_inliner(&place))
        continue;
    return place;
}

void print_call_line(uintptr_t return_address)
{
    print_place(place_of_call(return_address));
}

void print_place_of_report(void)
{
    struct place place = search(frame_here(), role_in_a_report);

    /* If `validate` has found the damage, only the object's tracks lead to its owner. */
    if (role_of(place.file) == SERVICE)
        return;
    cprintf("  at ");
    print_place(place);
    cprintf("\n");
}
