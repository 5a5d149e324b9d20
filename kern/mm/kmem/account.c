/*
 * A charge is a small record on a list in the object's struct Page. Keeping it outside the object
 * leaves an accounted cache's geometry as it is, and works with any allocator.
 */
#include <account.h>
#include <cache.h>
#include <kmem_cpus.h>

struct charge {
    struct charge *next;
    const void *object;
    struct kmem_account *account;
    size_t bytes;
};

static READ_MOSTLY struct kmem_cache *charge_cache;

void account_init(void)
{
    charge_cache = cache_create_at_boot("kmem_charge", sizeof(struct charge), 0, SLAB_NO_MERGE);
}

struct kmem_account *account_switch(struct kmem_account *account)
{
    irq_mask();

    struct kmem_account **current = &this_cpu(kmem_cpus)->account, *old = *current;

    *current = account;
    irq_unmask();
    return old;
}

struct kmem_account *account_current(void)
{
    irq_mask();
    struct kmem_account *account = this_cpu(kmem_cpus)->account;
    irq_unmask();
    return account;
}

bool account_charge(struct kmem_account *account, size_t bytes)
{
    if (!account)
        return true;
    spin_lock(&account->lock);

    bool fits = bytes <= account->limit && account->charged <= account->limit - bytes;

    if (fits) {
        WRITE_ONCE(account->charged, account->charged + bytes);
        WRITE_ONCE(account->peak, MAX(account->peak, account->charged));
    }
    spin_unlock(&account->lock);
    return fits;
}

/*
 * One CPU may close the account while another returns its last charge. The decision is made under
 * the lock, so exactly one of them releases the account. The other must not touch it after the
 * unlock.
 */
static void unlock_and_release_if_done(struct kmem_account *account)
{
    bool done = account->release && !account->charged;

    spin_unlock(&account->lock);
    if (done)
        account->release(account);
}

void account_close(struct kmem_account *account, void (*release)(struct kmem_account *account))
{
    spin_lock(&account->lock);
    assert(release && !account->release);
    account->release = release;
    unlock_and_release_if_done(account);
}

void account_uncharge(struct kmem_account *account, size_t bytes)
{
    if (!account)
        return;
    spin_lock(&account->lock);
    assert(account->charged >= bytes);
    WRITE_ONCE(account->charged, account->charged - bytes);
    unlock_and_release_if_done(account);
}

/* A page's list is locked by bit 0 of its own word, so that pages share no lock. */
static struct charge *lock_charges(struct Page *page)
{
    uint64_t word;

    irq_mask();
    for (unsigned int rounds = 0; (word = word_or_acquire(&page->charges, 1)) & 1;)
        wait_a_moment(&rounds);
    return (struct charge *)word;
}

static void unlock_charges(struct Page *page, struct charge *first)
{
    word_store_release(&page->charges, (uintptr_t)first);
    irq_unmask();
}

bool account_charge_object(const void *object, size_t bytes, gfp_t gfp)
{
    struct kmem_account *account = account_current();

    if (!account)
        return true;
    if (!account_charge(account, bytes))
        return false;

    struct charge *charge = kmem_cache_alloc(charge_cache, gfp & (__GFP_RECLAIM | __GFP_NOWARN));
    struct Page *page = kva2page(object);

    if (!charge) {
        account_uncharge(account, bytes);
        return false;
    }
    *charge = (struct charge){lock_charges(page), object, account, bytes};
    unlock_charges(page, charge);
    return true;
}

static struct charge *unlink_charge(const void *object)
{
    struct charge *first = lock_charges(kva2page(object)), **link = &first;

    while (*link && (*link)->object != object)
        link = &(*link)->next;

    struct charge *charge = *link;

    if (charge)
        *link = charge->next;
    unlock_charges(kva2page(object), first);
    return charge;
}

void account_uncharge_object(const void *object)
{
    struct charge *found = unlink_charge(object);

    if (!found)
        return;

    struct charge charge = *found;

    /* In this order, so that an account at zero holds no memory at all. */
    kmem_cache_free(charge_cache, found);
    account_uncharge(charge.account, charge.bytes);
}
