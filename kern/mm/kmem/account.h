/*
 * Accounting. An object from a __GFP_ACCOUNT call or a SLAB_ACCOUNT cache is charged to the account
 * that is current when it is allocated, and the same account gets the amount back when the object
 * is freed, no matter who frees it.
 *
 * NULL stands for no account, and every charge to it succeeds. Kernel threads start with none, and
 * an interrupt handler has none, because its work is not for the thread that it has interrupted.
 */
#pragma once

#include <gfp.h>
#include <machine.h>

/*
 * All amounts are in bytes. An account must exist as long as anything is charged to it.
 * account_close() ensures that.
 */
struct kmem_account {
    size_t limit;

    /* Guarded by `lock`. Others read the figures with READ_ONCE. */
    size_t charged, peak;
    void (*release)(struct kmem_account *account); /* NULL until the account is closed */
    spinlock_t lock;
};

/*
 * The owner gives up an account. It must not be the current account of any thread. `release` is
 * called exactly once, as soon as nothing is charged: either now, or by the code that returns the
 * last charge. That may be an interrupt handler, so `release` must not sleep. Until then, whoever
 * holds a charge may add more.
 */
void account_close(struct kmem_account *account, void (*release)(struct kmem_account *account));

/*
 * Makes an account, or NULL for none, current on this CPU and returns the one that was. The
 * scheduler calls it at each switch, so that an account follows its thread.
 */
struct kmem_account *account_switch(struct kmem_account *account);
struct kmem_account *account_current(void);

/*
 * Charges memory that is not an object. Returns false, and charges nothing, if that would exceed
 * the limit.
 */
bool account_charge(struct kmem_account *account, size_t bytes);
void account_uncharge(struct kmem_account *account, size_t bytes);

/* For the rest of this folder. Without a current account, charging succeeds and does nothing. */
void account_init(void);
bool account_charge_object(const void *object, size_t bytes, gfp_t gfp);
void account_uncharge_object(const void *object);
