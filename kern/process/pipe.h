/* Pipes. Calls return a count or 0, or a negative error. */
#pragma once

#include <vmm.h>

enum file_kind {
    FILE_CLOSED,
    FILE_CONSOLE,
    FILE_PIPE_READ,
    FILE_PIPE_WRITE,
};

/* What a process's file descriptor stands for. */
struct file {
    enum file_kind kind;
    struct pipe *pipe;
};

void pipe_init(void);

int pipe_create(struct file *read_end, struct file *write_end);

/* These take any kind of file. */
struct file file_copy(struct file file);
void file_close(struct file *file);

/* Waits for the first byte. Returns 0 when the pipe is empty and has no writer. */
long pipe_read(struct pipe *pipe, struct mm_struct *mm, uintptr_t to, size_t size);
/* Waits until all is written. After an error it returns the count so far, if there is one. */
long pipe_write(struct pipe *pipe, struct mm_struct *mm, uintptr_t from, size_t size);
