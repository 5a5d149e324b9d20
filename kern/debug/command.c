/* Finding a command, running it, and how it refuses. The host's build uses this too. */
#include <command.h>
#include <stdio.h>
#include <string.h>

#define MAX_MISTAKES 2

static const char *running_command;
static const char *verdict_seal = "";

bool command_error(const char *format, ...)
{
    char message[LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    cprintf("%s: %s\n", running_command, message);
    return false;
}

void seal_verdicts(const char *seal)
{
    verdict_seal = seal;
}

void print_verdict(const char *format, ...)
{
    char line[2 * LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    cprintf("%s%s%s", verdict_seal, *verdict_seal ? ":" : "", line);
}

static int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* Whether `typed` is `name` but for so many wrong, missing, extra or swapped letters. */
static bool is_within(const char *typed, const char *name, int mistakes)
{
    for (; *typed && lower_case(*typed) == *name; typed++)
        name++;
    if (!mistakes-- || (!*typed && !*name))
        return !*typed && !*name;
    if (!*typed || !*name)
        return is_within(typed + (*typed != '\0'), name + (*name != '\0'), mistakes);
    return is_within(typed + 1, name + 1, mistakes) || is_within(typed, name + 1, mistakes) ||
           is_within(typed + 1, name, mistakes) ||
           (typed[0] == name[1] && typed[1] == name[0] && is_within(typed + 2, name + 2, mistakes));
}

void command_suggest(const char *typed)
{
    size_t length = strlen(typed);
    /* With two mistakes, a word of three letters is close to almost anything. */
    int most = length > 3 ? MAX_MISTAKES : 1, found = 0;

    for (int mistakes = 1; mistakes <= most && !found; mistakes++)
        for (const struct command *command = commands_start; command < commands_end; command++)
            if (is_within(typed, command->name, mistakes) ||
                strncmp(typed, command->name, length) == 0)
                cprintf("%s '%s'", found++ ? " or" : "Did you mean", command->name);
    if (found)
        cprintf("?\n");
}

bool command_dispatch(int argc, char **argv)
{
    for (const struct command *command = commands_start; command < commands_end; command++) {
        if (strcmp(command->name, argv[0]) != 0)
            continue;
        running_command = command->name;
        if (argc - 1 < command->min_arguments || argc - 1 > command->max_arguments)
            return command_error("usage: %s %s", command->name, command->usage);
        return command->run(argc, argv);
    }
    cprintf("unknown command '%s'; 'help' lists the commands\n", argv[0]);
    command_suggest(argv[0]);
    return false;
}
