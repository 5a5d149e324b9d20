/* Who is charged, and how long an account lives. */
#include <account.h>
#include <helpers.h>
#include <pipe.h>

#define RACES 200

struct watched_account {
    struct kmem_account account;
    int releases;
};

static void count_release(struct kmem_account *account)
{
    struct watched_account *watched = container_of(account, struct watched_account, account);

    __atomic_add_fetch(&watched->releases, 1, __ATOMIC_RELAXED);
}

static struct mm_struct *space_with_a_page(void)
{
    struct mm_struct *mm = mm_create();

    expect(mm && !mm_map_populated(mm, USERBASE, USERBASE + PGSIZE, VM_READ | VM_WRITE),
           "while there is free memory, an address space can be made");
    return mm;
}

/* One of each kind of thing that can be charged. */
struct belongings {
    struct kmem_cache *cache;
    void *object, *bulk[3], *block, *large;
    struct mm_struct *mm;
};

static void acquire(struct belongings *things)
{
    things->cache = private_cache("charged", 200, SLAB_ACCOUNT);
    things->object = must_alloc(things->cache);
    things->block = krealloc(NULL, 500, GFP_KERNEL_ACCOUNT);
    things->large = kmalloc(20 * KiB, GFP_KERNEL_ACCOUNT);
    things->mm = space_with_a_page();
    expect(things->block && things->large &&
               kmem_cache_alloc_bulk(things->cache, GFP_KERNEL, ARRAY_SIZE(things->bulk),
                                     things->bulk),
           "while there is free memory, an allocation succeeds");
}

static void free_all_but_the_space(struct belongings *things)
{
    kmem_cache_free(things->cache, things->object);
    kmem_cache_free_bulk(things->cache, ARRAY_SIZE(things->bulk), things->bulk);
    kfree(krealloc(things->block, 3000, GFP_KERNEL_ACCOUNT));
    kfree(krealloc(things->large, 100, GFP_KERNEL_ACCOUNT));
    must_destroy(things->cache);
}

CHECK_IN(threads, no_account)
{
    struct belongings things;

    acquire(&things);

    struct mm_struct *child = mm_fork(things.mm);

    expect(child && !copy_to_user(child, USERBASE, "x", 1) &&
               !mm_unmap(child, USERBASE, USERBASE + PGSIZE),
           "code without an account may use every call");
    mm_destroy(child);
    mm_destroy(things.mm);
    free_all_but_the_space(&things);
}

CHECK_IN(threads, charges_outlive_the_owner)
{
    struct watched_account watched = {{.limit = MiB}};
    struct kmem_account *own = account_switch(&watched.account);
    struct belongings things;

    acquire(&things);
    account_switch(own);
    account_close(&watched.account, count_release);
    free_all_but_the_space(&things);
    expect_eq(mm_map_populated(things.mm, GiB, GiB + PGSIZE, VM_READ), 0,
              "an address space still grows after its account is closed");
    expect_eq(watched.releases, 0, "a closed account lives while anything is charged to it");
    mm_destroy(things.mm);
    expect_eq(watched.releases, 1, "a closed account goes with its last charge");
}

CHECK_IN(threads, pipe_between_accounts)
{
    struct watched_account maker = {{.limit = MiB}}, writer = {{.limit = MiB}};
    struct mm_struct *mm = space_with_a_page();
    struct kmem_account *own = account_switch(&maker.account);
    struct file read_end, write_end;

    assert(!pipe_create(&read_end, &write_end));
    account_switch(&writer.account);
    assert(pipe_write(write_end.pipe, mm, USERBASE, 10) == 10);
    file_close(&write_end);
    account_switch(own);
    account_close(&maker.account, count_release);
    account_close(&writer.account, count_release);
    expect(!maker.releases && !writer.releases, "a pipe and its data keep their accounts alive");
    assert(pipe_read(read_end.pipe, mm, USERBASE, 10) == 10);
    expect(!maker.releases && writer.releases == 1, "a buffer is credited to its writer");
    file_close(&read_end);
    expect_eq(maker.releases, 1, "a pipe is credited to its maker");
    mm_destroy(mm);
}

struct race {
    struct watched_account watched;
    void *blocks[MAX_CPUS];
    int closer;
};

static void free_or_close(void *arg)
{
    struct race *race = arg;

    kfree(race->blocks[cpu_id()]);
    if (cpu_id() == race->closer)
        account_close(&race->watched.account, count_release);
}

CHECK_IN(threads, close_races_with_frees)
{
    for (int round = 0; round < RACES; round++) {
        struct race race = {.watched = {{.limit = MiB}}, .closer = round % nr_cpus()};
        struct kmem_account *own = account_switch(&race.watched.account);

        for_each_cpu(cpu)
            race.blocks[cpu] = kmalloc(64, GFP_KERNEL_ACCOUNT);
        account_switch(own);
        smp_call_if(NULL, free_or_close, &race);
        expect_eq(race.watched.releases, 1, "whoever comes last releases the account, once");
    }
}

static bool cpu_0_has_ticked;

static void buy(void *unused)
{
    kfree(kmalloc(64, GFP_ATOMIC | __GFP_ACCOUNT));
}

static void buy_at_tick(void)
{
    buy(NULL);
    if (cpu_id() == 0)
        WRITE_ONCE(cpu_0_has_ticked, true);
}

/* It keeps its CPU busy until the tick, so that the handler interrupts this very thread. */
static void await_tick(void)
{
    cpu_0_has_ticked = false;
    clock_set_hook(buy_at_tick, TICK_NS);
    while (!READ_ONCE(cpu_0_has_ticked))
        continue;
    clock_set_hook(NULL, 0);
}

static void post_to_last_cpu(void *unused)
{
    smp_run_on(nr_cpus() - 1, buy, NULL);
}

/* While this job waits, another job comes back to its CPU. */
static void wait_with_account(void *account)
{
    struct kmem_account *own = account_switch(account);

    smp_run_on(0, post_to_last_cpu, NULL);
    account_switch(own);
}

CHECK_IN(threads, handlers_charge_nobody)
{
    struct kmem_account account = {.limit = MiB}, *own = account_switch(&account);

    await_tick();
    expect_eq(account.peak, 0, "a timer's handler charges nobody");
    smp_call_if(NULL, buy, NULL);
    expect_eq(account.peak, 0, "a call on every CPU charges nobody, on the caller's CPU too");
    expect(account_switch(own) == &account, "after a handler, a thread has its account again");
    if (nr_cpus() > 1)
        smp_run_on(nr_cpus() - 1, wait_with_account, &account);
    expect_eq(account.peak, 0, "a waiting job does not pay for its CPU's other jobs");
}
