/*
 * Accounting. An object from a __GFP_ACCOUNT call or a SLAB_ACCOUNT cache is charged to the account
 * that is current when it is allocated, and to that account it is credited, whoever frees it.
 */
#pragma once

#include <defs.h>
#include <gfp.h>

/* In bytes. An account must outlive its charges. */
struct kmem_account {
    size_t limit;
    size_t charged, peak; /* guarded by a lock in account.c; others use READ_ONCE */
};

/*
 * Makes an account, or NULL for none, current on this CPU and returns the one that was. The
 * scheduler calls it at each switch, so that an account follows its thread.
 */
struct kmem_account *account_switch(struct kmem_account *account);
struct kmem_account *account_current(void);

/* For memory that is no object. False, with nothing charged, if it would pass the limit. */
bool account_charge(struct kmem_account *account, size_t bytes);
void account_uncharge(struct kmem_account *account, size_t bytes);

/* For the rest of this folder. Without a current account, charging succeeds and does nothing. */
void account_init(void);
bool account_charge_object(const void *object, size_t bytes, gfp_t gfp);
void account_uncharge_object(const void *object);
