#include <host.h>

void announce_step(const volatile void *word, enum step_kind kind)
{
}

bool is_exploring(void)
{
    return false;
}
