/* The console and pipes. There is no file system. */
#include <console.h>
#include <syscall.h>

#define STALE_AFTER_NS (500 * NS_PER_MS)
#define CONSOLE_CHUNK  256

void flush_pending_line(struct proc_struct *self)
{
    if (self->line.length)
        console_write(self->line.text, self->line.length);
    self->line.length = 0;
}

void flush_stale_line(struct proc_struct *self)
{
    if (self->line.length && clock_ns() - self->line.since_ns > STALE_AFTER_NS)
        flush_pending_line(self);
}

long sys_putc(struct proc_struct *self, const uintptr_t *arg)
{
    struct pending_line *line = &self->line;

    if (!line->length)
        line->since_ns = clock_ns();
    line->text[line->length++] = (char)arg[0];
    if ((char)arg[0] == '\n' || line->length == sizeof(line->text))
        flush_pending_line(self);
    return 0;
}

/* MAX_FILES if there is none. */
static int32_t free_descriptor(const struct proc_struct *self, int from)
{
    while (from < MAX_FILES && self->files[from].kind != FILE_CLOSED)
        from++;
    return MIN(from, MAX_FILES);
}

long sys_pipe(struct proc_struct *self, const uintptr_t *arg)
{
    int32_t first = free_descriptor(self, 0), fds[2] = {first, free_descriptor(self, first + 1)};
    int error = mm_touch(self->mm, arg[0], sizeof(fds), VM_WRITE);

    if (error || fds[1] == MAX_FILES)
        return error ? error : -E_NO_MEM;
    error = pipe_create(&self->files[fds[0]], &self->files[fds[1]]);
    return error ? error : copy_to_user(self->mm, arg[0], fds, sizeof(fds));
}

static enum file_kind kind_of(const struct proc_struct *self, uint32_t fd)
{
    return fd < MAX_FILES ? self->files[fd].kind : FILE_CLOSED;
}

long sys_close(struct proc_struct *self, const uintptr_t *arg)
{
    uint32_t fd = (uint32_t)arg[0];

    if (kind_of(self, fd) == FILE_CLOSED)
        return -E_INVAL;
    file_close(&self->files[fd]);
    return 0;
}

/* The console's input is the monitor's. */
long sys_read(struct proc_struct *self, const uintptr_t *arg)
{
    uint32_t fd = (uint32_t)arg[0];

    if (kind_of(self, fd) != FILE_PIPE_READ)
        return -E_INVAL;
    if (arg[2] && !is_user_range(arg[1], arg[2]))
        return -E_FAULT;
    return pipe_read(self->files[fd].pipe, self->mm, arg[1], arg[2]);
}

static long write_console(struct proc_struct *self, uintptr_t from, size_t size)
{
    char chunk[CONSOLE_CHUNK];

    for (size_t done = 0; done < size; done += sizeof(chunk)) {
        size_t part = MIN(size - done, sizeof(chunk));
        int error = thread_killed(&self->thread)
                        ? -E_KILLED
                        : copy_from_user(self->mm, chunk, from + done, part);

        if (error)
            return done ? (long)done : error;
        console_write(chunk, part);
    }
    return (long)size;
}

long sys_write(struct proc_struct *self, const uintptr_t *arg)
{
    uint32_t fd = (uint32_t)arg[0];
    enum file_kind kind = kind_of(self, fd);

    if (kind != FILE_PIPE_WRITE && kind != FILE_CONSOLE)
        return -E_INVAL;
    if (arg[2] && !is_user_range(arg[1], arg[2]))
        return -E_FAULT;
    return kind == FILE_CONSOLE ? write_console(self, arg[1], arg[2])
                                : pipe_write(self->files[fd].pipe, self->mm, arg[1], arg[2]);
}
