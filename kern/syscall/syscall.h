/* System calls. libs/syscall_abi.h has their numbers. */
#pragma once

#include <proc.h>

/* Makes the call that the process's registers ask for. */
void syscall(struct proc_struct *self);

/* Prints what putc holds back: now, or only if it has waited long. */
void flush_pending_line(struct proc_struct *self);
void flush_stale_line(struct proc_struct *self);

/* arg[0] is the register a1. An `int` argument is its low 32 bits. */
typedef long syscall_fn(struct proc_struct *self, const uintptr_t *arg);

syscall_fn sys_exec;                                           /* sys_exec.c */
syscall_fn sys_brk, sys_mmap, sys_munmap, sys_pgdir;           /* sys_memory.c */
syscall_fn sys_memstat, sys_cachestat;                         /* sys_memory.c */
syscall_fn sys_putc, sys_pipe, sys_close, sys_read, sys_write; /* sys_file.c */
