#include <bootargs.h>
#include <full_width.h>
#include <kmem.h>
#include <monitor.h>
#include <power.h>
#include <readline.h>
#include <stdio.h>
#include <string.h>
#include <watchdog.h>

#define PROMPT    "K> "
#define MAX_WORDS 32

/* Some editors start a file with it. */
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static bool scripted, script_failed;

static const char *skip_blanks(const char *text)
{
    while (starts_with_blank(text))
        text += character_size(text);
    return text;
}

/* Turns a word's wide forms into ASCII. A word with Chinese in it keeps its own punctuation. */
static void make_narrow(char *word)
{
    const char *from;

    for (from = word; *from; from += character_size(from))
        if (ascii_form(from) == NO_ASCII_FORM)
            return;
    for (from = word; *from; word++) {
        size_t size = character_size(from);

        *word = (char)ascii_form(from);
        from += size;
    }
    *word = '\0';
}

/* Cuts `text` up in place. Returns the count, which is more than MAX_WORDS if they do not fit. */
static int split_words(char *text, char **words)
{
    int count = 0;

    for (; count <= MAX_WORDS; count++) {
        char *end = text = (char *)skip_blanks(text);

        words[count] = *text ? text : NULL;
        if (!*text)
            break;
        while (*end && !starts_with_blank(end))
            end++;
        text = (char *)skip_blanks(end);
        *end = '\0';
        make_narrow(words[count]);
    }
    return count;
}

/* A scenario's title is ordinary text, in which a full-width ';' or '#' ends nothing. */
static size_t command_length(const char *text)
{
    bool has_title = strncmp(text, "scenario", strlen("scenario")) == 0;
    const char *end = text;

    for (;; end += character_size(end)) {
        int character = has_title ? *end : ascii_form(end);

        if (!character || character == ';' || character == '#' || character == '\n')
            return end - text;
    }
}

static bool run_command(const char *text, size_t length)
{
    char copy[LINE_SIZE], *argv[MAX_WORDS + 1];
    unsigned long bugs = kmem_bug_count();

    if (length >= sizeof(copy)) {
        cprintf("a command has at most %d characters\n", LINE_SIZE - 1);
        return false;
    }
    snprintf(copy, length + 1, "%s", text);

    int argc = split_words(copy, argv);

    if (argc > MAX_WORDS) {
        cprintf("a command has at most %d words\n", MAX_WORDS);
        return false;
    }
    if (!argc)
        return true;

    struct task task = {"command", argv[0]};

    task_begin(&task);

    bool succeeded = command_dispatch(argc, argv);

    task_end(&task);
    return succeeded && kmem_bug_count() == bugs;
}

/* Runs the commands of one line, and moves *text to the next. */
static bool run_line(const char **text)
{
    const char *line = *text;
    bool all_succeeded = true;

    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    for (bool more = true; more && *line;) {
        line = skip_blanks(line);

        size_t length = command_length(line);

        if (scripted && length)
            cprintf(PROMPT "%.*s\n", (int)length, line);
        if (!run_command(line, length)) {
            cprintf("failed: %.*s\n", (int)length, line);
            all_succeeded = false;
            script_failed = scripted;
        }
        line += length;
        if (ascii_form(line) == '#')
            while (*line && *line != '\n')
                line++;
        more = *line != '\n';
        if (*line)
            line += character_size(line);
    }
    *text = line;
    return all_succeeded;
}

bool monitor_run(const char *line)
{
    bool all_succeeded = true;

    while (*line)
        all_succeeded &= run_line(&line);
    return all_succeeded;
}

/* For the grader. It trusts neither the prompt nor "failed:", because any code can print them. */
static void print_status(bool succeeded)
{
    if (*bootargs.seal)
        cprintf("%d%s=", succeeded, bootargs.seal);
}

void monitor(const char *commands)
{
    char line[LINE_SIZE];

    scripted = commands;
    print_status(true);
    while (scripted && *commands)
        print_status(run_line(&commands));
    while (!scripted && readline(PROMPT, line))
        monitor_run(line);
    power_off(script_failed);
}

COMMAND(exit, "", 0, 0, "power off; Ctrl-D and Ctrl-A X do the same")
{
    power_off(script_failed);
}

COMMAND(help, "[COMMAND]", 0, 1, "list the commands, or explain one")
{
    bool found = false;

    for (const struct command *command = commands_start; command < commands_end; command++) {
        if (argv[1] && strcmp(argv[1], command->name) != 0)
            continue;

        int width = cprintf("%s %s", command->name, command->usage);

        cprintf("%s%*s%s\n", width < 22 ? "" : "\n", width < 22 ? 22 - width : 22, "",
                command->help);
        found = true;
    }
    if (!found) {
        command_error("there is no command '%s'", argv[1]);
        command_suggest(argv[1]);
    }
    return found;
}
