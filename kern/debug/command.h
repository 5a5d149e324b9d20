/* A monitor command. A module defines its commands beside its code, and the linker collects them.
 */
#pragma once

#include <defs.h>

#define LINE_SIZE 256

struct command {
    const char *name, *usage, *help;
    int min_arguments, max_arguments;
    bool (*run)(int argc, char **argv);
};

/*
 * COMMAND(name, "ARG [ARG]", 1, 2, "what it does") { ...; return succeeded; }
 * The body gets argc and argv, as main() does. A bug report while it runs also makes it fail.
 * If the usage text starts with CACHE, Tab completes the name of a cache there.
 */
#define COMMAND(name, usage, min_arguments, max_arguments, help)                                   \
    static bool command_##name(int argc, char **argv);                                             \
    static const struct command command_entry_##name                                               \
        __attribute__((used, section(".commands." #name))) = {                                     \
            #name, usage, help, min_arguments, max_arguments, command_##name};                     \
    static bool command_##name(int argc, char **argv)

extern const struct command commands_start[], commands_end[];

/* Runs the command that argv[0] names. argv ends in NULL. */
bool command_dispatch(int argc, char **argv);

/* Names the commands that look most like a mistyped one. Prints nothing if none is close. */
void command_suggest(const char *typed);

/* Prints "COMMAND: message", and returns false. */
bool command_error(const char *format, ...) PRINTF_LIKE(1, 2);

/*
 * Prints one whole line on which points depend. The grader boots with a random word, the seal,
 * which then starts each such line. So it can tell them from what the code under test prints.
 */
void print_verdict(const char *format, ...) PRINTF_LIKE(1, 2);
void seal_verdicts(const char *seal);

/* True, or a command_error(): whether the caches have started; whether no program is running. */
bool command_has_objects(void);
bool command_is_alone(void);
