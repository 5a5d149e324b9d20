/* Kernel stacks for the threads that start after boot. Each has unmapped pages beneath it. */
#pragma once

#include <account.h>
#include <memlayout.h>

/* Returns 0 and sets *top; or -E_NO_MEM, or -E_NO_FREE_PROC. It may wait for other CPUs. */
int kstack_alloc_of(size_t size, struct kmem_account *account, void **top);
void kstack_free(struct kmem_account *account, void *top);
/* Waits. Frees the page tables of freed stacks. Every reap calls it. */
void kstack_reap(void);

#define kstack_alloc(account, top) kstack_alloc_of(KSTACK_SMALL_SIZE, account, top)
