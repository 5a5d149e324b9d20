/* What some commands need before they start. Each refuses with the cause. */
#include <bootargs.h>
#include <monitor.h>
#include <proc.h>

bool command_has_objects(void)
{
    return bootargs.with_objects ||
           command_error("this needs the object allocator; boot without boot_until=pages");
}

bool command_is_alone(void)
{
    spin_lock(&proc_lock);
    int group = list_empty(&proc_list) ? 0 : le2proc(proc_list.next)->group->id;
    spin_unlock(&proc_lock);

    return !group || command_error("group %d is running, and would disturb the count of pages; "
                                   "'wait' for it or 'kill' it first",
                                   group);
}
