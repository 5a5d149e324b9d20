#include <kmem.h>
#include <kstack.h>
#include <kthread.h>

struct kthread {
    struct thread thread;
    void *stack_top;
    void (*fn)(void *);
    void *arg;

    /* Guarded by `lock`. */
    bool done;
    wait_queue_t joiner;
};

static spinlock_t lock;

static void kthread_main(void *arg)
{
    struct kthread *self = arg;

    self->fn(self->arg);
    spin_lock(&lock);
    self->done = true;
    wake_all(&self->joiner);
    thread_exit(&lock);
}

struct kthread *kthread_run(const char *name, void (*fn)(void *), void *arg)
{
    struct kthread *kthread = kmalloc(sizeof(*kthread), GFP_KERNEL);
    void *stack_top;

    if (!kthread || kstack_alloc(NULL, &stack_top)) {
        kfree(kthread);
        return NULL;
    }
    *kthread = (struct kthread){.stack_top = stack_top, .fn = fn, .arg = arg};
    thread_init(&kthread->thread, name, stack_top, kthread_main, kthread);
    thread_start(&kthread->thread);
    return kthread;
}

void kthread_join(struct kthread *kthread)
{
    spin_lock(&lock);
    while (!kthread->done)
        wait_on(&kthread->joiner, &lock);
    spin_unlock(&lock);
    thread_forget(&kthread->thread);
    kstack_free(NULL, kthread->stack_top);
    kfree(kthread);
}
