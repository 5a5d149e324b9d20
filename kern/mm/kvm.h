/* The kernel's own address space. memlayout.h has the map. */
#pragma once

#include <defs.h>

/* Builds the kernel's page table and switches to it. No page is both writable and executable. */
void kvm_init(void);

/* Maps a stack that is never freed, and returns its top. Only before the buddy allocator starts. */
void *kvm_boot_stack(int node);

bool kvm_is_mapped(uintptr_t address);
bool kvm_is_stack_guard(uintptr_t address);
