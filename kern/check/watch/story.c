/* The hint for a broken rule: the student's line, the rule, and the order of events. */
#include "watch.h"
#include <trap.h>

#define MAX_EVENTS 16 /* a longer story loses its start */

static struct {
    struct {
        const char *text, *name;
    } events[MAX_EVENTS];
    unsigned int length;
    /* To blame is the first write after a rival's last step, or else the last event. */
    uintptr_t suspect, latest;
    bool rival_has_acted, suspect_is_final;
    const struct trapframe *crash;
} story;

void story_reset(void)
{
    story.length = story.suspect = story.latest = 0;
    story.rival_has_acted = story.suspect_is_final = false;
}

void story_tell(const char *event, const char *name, uintptr_t pc, bool is_write)
{
    __typeof__(&story.events[0]) last = &story.events[(story.length - 1) % MAX_EVENTS];

    if (!event || watch.wait || (pc && !watch.is_on))
        return;
    story.latest = pc ? pc : story.latest;
    if (!pc && is_write) {
        story.rival_has_acted = true;
        story.suspect_is_final = false;
    } else if (pc && !story.suspect_is_final) {
        story.suspect = pc;
        story.suspect_is_final = is_write && story.rival_has_acted;
    }
    if (!pc || !story.length || last->text != event || last->name != name)
        story.events[story.length++ % MAX_EVENTS] = (__typeof__(*last)){event, name};
}

/* The allocator's main header holds only helpers, so their callers are of more interest. */
static bool is_students(const char *file)
{
    static const char folder[] = "kern/mm/" ALLOCATOR_NAME "/";

    return file && strncmp(file, folder, strlen(folder)) == 0 &&
           !strchr(file + strlen(folder), '/') &&
           (!WATCH_STAGED || strcmp(file + strlen(folder), ALLOCATOR_NAME ".h") != 0);
}

static bool find_student(struct place *place)
{
    struct place outer = *place;

    while (!is_students(outer.file))
        if (!step_to_inliner(&outer))
            return false;
    *place = outer;
    return true;
}

/* If `pc` is in a helper, the student's line is among the calls that are still under way. */
static struct place place_of(uintptr_t pc, bool is_under_way)
{
    struct place place = place_at(&kernel_tables, pc - 1);
    struct frame frame = story.crash ? frame_of_trap(story.crash) : frame_here();

    if (find_student(&place) || !is_under_way)
        return place;
    do {
        struct place caller = place_of_frame(&frame);

        if (find_student(&caller))
            return caller;
    } while (unwind(&frame));
    return place;
}

static const char *line_text(struct place place)
{
    static char texts[4][96];
    static unsigned int next;
    char *text = texts[next++ % ARRAY_SIZE(texts)];

    snprintf(text, sizeof(*texts), "%s:%d", place.file ? place.file : "??", place.line);
    return text;
}

const char *story_line(uintptr_t pc)
{
    return line_text(place_of(pc, false));
}

static const char *order_of_events(void)
{
    static char text[MAX_EVENTS * 100];
    char *end = text, *limit = text + sizeof(text);
    unsigned int first = story.length - MIN(story.length, MAX_EVENTS);

    for (unsigned int at = first; at < story.length; at++) {
        end += snprintf(end, limit - end, at != first ? "; " : " The order of events: %s",
                        first ? "...; " : "");
        end += snprintf(end, limit - end, story.events[at % MAX_EVENTS].text,
                        story.events[at % MAX_EVENTS].name);
    }
    snprintf(end, limit - end, "%s", story.length ? "." : "");
    return text;
}

/* The first rule that has been broken. */
static struct {
    struct place place;
    char text[2048];
} verdict;

static void write_verdict(uintptr_t pc, const char *rule, va_list arguments)
{
    char *end = verdict.text, *limit = end + sizeof(verdict.text);

    verdict.place = place_of(pc ? pc : story.suspect, true);
    if (verdict.place.file)
        end += snprintf(end, limit - end, "%s: ", line_text(verdict.place));
    end += vsnprintf(end, limit - end, rule, arguments);
    snprintf(end, limit - end, ".%s%s%s", order_of_events(), watch.context ? " The test: " : "",
             watch.context ? watch.context : "");
}

void story_ends(void)
{
    if (!*verdict.text)
        return;
    watch.is_on = false;
    story_catch_crashes(false);
    panic_at(verdict.place.file ? verdict.place.file : __FILE__, verdict.place.line,
             "expected the call to be right in every order of events\n    rule: %s", verdict.text);
}

void story_fail(uintptr_t pc, const char *rule, ...)
{
    va_list arguments;

    va_start(arguments, rule);
    write_verdict(pc, rule, arguments);
    va_end(arguments);
    story_ends();
    __builtin_unreachable();
}

void story_fail_later(uintptr_t pc, const char *rule, ...)
{
    va_list arguments;

    va_start(arguments, rule);
    if (!*verdict.text)
        write_verdict(pc, rule, arguments);
    va_end(arguments);
    if (watch.wait)
        story_ends();
}

static const char *deed(const struct access *access, char *text, size_t size, bool is_under_way)
{
    snprintf(text, size, "%s %s it%s%s", access->who, access->use == USE_READ ? "reads" : "writes",
             access->pc ? " at " : "",
             access->pc ? line_text(place_of(access->pc, is_under_way)) : "");
    return text;
}

void story_race(const struct access *first, const struct access *second)
{
    const struct datum *datum = datum_at(first->address);
    const char *name = datum ? datum->name : "shared memory";
    const char *advice = "Both need the same lock, or a mask on the same CPU; or else release "
                         "ordering after the first, and acquire ordering before the second";
    unsigned int length = story.length;
    char texts[2][192];

    if (*verdict.text)
        return;
    if (!watch.wait && second->pc) {
        advice = "It is yours only under its lock or mask, or after an atomic step with acquire "
                 "ordering has got it for you; and only until you give it away";
        story_tell(second->use == USE_READ ? "you read %s" : "you write to %s", name, 0, false);
    } else if (!watch.wait) {
        advice = "Give it away by an unlock, or by an atomic step with release ordering";
        story_tell("%s uses it", second->who, 0, false);
    }
    story_fail_later(second->pc ? second->pc : story.latest,
                     "a data race on %s: %s, and then %s, but nothing orders the two. %s", name,
                     deed(first, texts[0], sizeof(*texts), false),
                     deed(second, texts[1], sizeof(*texts), true), advice);
    story.length = length;
}

static bool crashed(struct trapframe *frame)
{
    if (!watch.is_on)
        return false;
    story.crash = frame;
    story_tell("your call crashes", "", 0, false);
    story_fail(frame->epc + 1,
               "a crash (%s, address 0x%lx): do not follow a pointer that is NULL or out of date",
               trap_cause_name(frame->cause), frame->tval);
}

void story_catch_crashes(bool wanted)
{
    trap_catch_exceptions(wanted ? crashed : NULL);
}
