/* The life of a process: fork, exit, wait and kill. */
#include <kmem.h>
#include <kstack.h>
#include <kvm.h>
#include <proc.h>
#include <syscall.h>

#define FIRST_PID 2 /* as in uCore, where 0 is idle and 1 is init */
#define LAST_PID  32767

spinlock_t proc_lock;
list_entry_t proc_list = LIST_INIT(proc_list);

static READ_MOSTLY struct kmem_cache *proc_cache;
static wait_queue_t orphan_exited;

static struct proc_struct *find_proc(int pid)
{
    list_for_each(entry, &proc_list)
        if (le2proc(entry)->pid == pid)
            return le2proc(entry);
    return NULL;
}

/* There are more pids than stacks, so one is free. A group keeps its id while it has members. */
static bool pid_is_taken(int pid)
{
    list_for_each(entry, &proc_list)
        if (le2proc(entry)->pid == pid || le2proc(entry)->group->id == pid)
            return true;
    return false;
}

static int new_pid(void)
{
    static int last = LAST_PID;

    do
        last = last == LAST_PID ? FIRST_PID : last + 1;
    while (pid_is_taken(last));
    return last;
}

int proc_create(struct proc_group *group, const char *name, struct proc_struct **result)
{
    struct proc_struct *proc = kmem_cache_zalloc(proc_cache, GFP_KERNEL | __GFP_NOWARN);
    int error = proc ? kstack_alloc(&group->account, &proc->stack_top) : -E_NO_MEM;

    if (error) {
        kmem_cache_free(proc_cache, proc);
        return error;
    }
    thread_init(&proc->thread, name, proc->stack_top, proc_main, proc);
    proc->thread.account = &group->account;
    proc->thread.fpu = &proc->fpu;
    proc->group = group;
    *result = proc;
    return 0;
}

int proc_start(struct proc_struct *proc, struct proc_struct *parent)
{
    struct proc_group *group = proc->group;

    proc->thread.satp = make_satp(proc->mm->root);
    spin_lock(&proc_lock);

    int pid = proc->pid = new_pid();

    proc->parent = parent;
    proc->thread.killed = group->doomed;
    if (group->members++ == 0)
        group->id = pid;
    list_add_before(&proc_list, &proc->link);
    thread_start(&proc->thread);
    spin_unlock(&proc_lock);
    return pid;
}

void proc_free(struct proc_struct *proc)
{
    kstack_free(&proc->group->account, proc->stack_top);
    kmem_cache_free(proc_cache, proc);
}

int do_fork(struct proc_struct *self)
{
    struct proc_struct *child;
    int error = proc_create(self->group, self->thread.name, &child);

    if (error)
        return error;
    child->mm = mm_fork(self->mm);
    if (!child->mm) {
        proc_free(child);
        return -E_NO_MEM;
    }
    for (int fd = 0; fd < MAX_FILES; fd++)
        child->files[fd] = file_copy(self->files[fd]);
    child->tables = self->tables;
    child->frame = self->frame;
    child->frame.x[REG_A0] = 0;
    child->thread.pinned_to = self->thread.pinned_to;
    fpu_save(&child->fpu);
    return proc_start(child, self);
}

static void abandon_children(const struct proc_struct *self)
{
    list_for_each(entry, &proc_list) {
        struct proc_struct *proc = le2proc(entry);

        if (proc->parent != self)
            continue;
        proc->parent = NULL;
        if (proc->zombie)
            wake_all(&orphan_exited);
    }
}

/* A thread cannot free the stack that it runs on. That is left to whoever waits for it. */
void do_exit(struct proc_struct *self, int exit_code)
{
    flush_pending_line(self);
    for (int fd = 0; fd < MAX_FILES; fd++)
        file_close(&self->files[fd]);
    thread_set_satp(kernel_satp);
    mm_destroy(self->mm);

    spin_lock(&proc_lock);
    self->zombie = true;
    self->exit_code = exit_code;
    if (self->pid == self->group->id) {
        self->group->exit_code = exit_code;
        self->group->killed |= thread_killed(&self->thread) && exit_code == -E_KILLED;
    }
    abandon_children(self);
    wake_all(self->parent ? &self->parent->child_exited : &orphan_exited);
    thread_exit(&proc_lock);
}

/* A child with that pid, or any for 0. One that has exited is preferred. */
static struct proc_struct *find_child(const struct proc_struct *parent, int pid)
{
    struct proc_struct *found = NULL;

    list_for_each(entry, &proc_list) {
        struct proc_struct *proc = le2proc(entry);

        if (proc->parent != parent || (pid && proc->pid != pid))
            continue;
        if (proc->zombie)
            return proc;
        found = proc;
    }
    return found;
}

/* Under proc_lock. The count falls last, so that a group without members holds no memory. */
static void collect(struct proc_struct *zombie)
{
    struct proc_group *group = zombie->group;

    list_del(&zombie->link);
    spin_unlock(&proc_lock);
    thread_forget(&zombie->thread);
    proc_free(zombie);
    spin_lock(&proc_lock);
    if (--group->members == 0)
        wake_all(&group->emptied);
}

int do_wait(struct proc_struct *self, int pid, int *exit_code)
{
    struct proc_struct *child;

    spin_lock(&proc_lock);
    while ((child = find_child(self, pid)) && !child->zombie && !thread_killed(&self->thread))
        wait_killable(&self->child_exited, &proc_lock);

    int error = !child ? -E_BAD_PROC : !child->zombie ? -E_KILLED : 0;

    if (!error) {
        *exit_code = child->exit_code;
        collect(child);
    }
    spin_unlock(&proc_lock);
    return error;
}

int do_kill(struct proc_struct *self, int pid)
{
    int error = -E_INVAL;

    spin_lock(&proc_lock);

    struct proc_struct *proc = find_proc(pid);

    if (proc && proc->group == self->group)
        error = thread_kill(&proc->thread) ? 0 : -E_KILLED;
    spin_unlock(&proc_lock);
    return error;
}

static void init_main(void *unused)
{
    spin_lock(&proc_lock);
    for (;;) {
        struct proc_struct *orphan = find_child(NULL, 0);

        if (orphan && orphan->zombie)
            collect(orphan);
        else
            wait_for_work(&orphan_exited, &proc_lock);
    }
}

void proc_start_init(void)
{
    static struct thread init;

    thread_init(&init, "init", kvm_boot_stack(cpu_node(0), KSTACK_SMALL_SIZE), init_main, NULL);
    thread_start(&init);
}

void proc_create_caches(void)
{
    proc_cache = kmem_cache_create("proc_struct", sizeof(struct proc_struct), 0,
                                   SLAB_ACCOUNT | SLAB_NO_MERGE | SLAB_PANIC, NULL);
    vmm_init();
    pipe_init();
}
