/*
 * A pipe is a queue of small buffers. The writer allocates each and the reader frees it, so a pipe
 * between two CPUs keeps the allocator's remote-free path busy.
 */
#include <kmem.h>
#include <pipe.h>

#define QUIET       (GFP_KERNEL | __GFP_NOWARN)
#define MAX_BUFFERS 64

struct pipe_buffer {
    list_entry_t link;
    size_t start, end; /* of the bytes not yet read */
    char bytes[PIPE_CHUNK];
};

struct pipe {
    spinlock_t lock; /* guards the rest */
    list_entry_t buffers;
    int nr_buffers, readers, writers;
    wait_queue_t has_data, has_room;
};

#define le2buffer(entry) container_of(entry, struct pipe_buffer, link)

static READ_MOSTLY struct kmem_cache *pipe_cache, *buffer_cache;

void pipe_init(void)
{
    unsigned long flags = SLAB_ACCOUNT | SLAB_NO_MERGE | SLAB_PANIC;

    pipe_cache = kmem_cache_create("pipe", sizeof(struct pipe), 0, flags, NULL);
    buffer_cache = kmem_cache_create("pipe_buffer", sizeof(struct pipe_buffer), 0, flags, NULL);
}

int pipe_create(struct file *read_end, struct file *write_end)
{
    struct pipe *pipe = kmem_cache_alloc(pipe_cache, QUIET);

    if (!pipe)
        return -E_NO_MEM;
    *pipe = (struct pipe){.buffers = LIST_INIT(pipe->buffers), .readers = 1, .writers = 1};
    *read_end = (struct file){FILE_PIPE_READ, pipe};
    *write_end = (struct file){FILE_PIPE_WRITE, pipe};
    return 0;
}

/* Returns whether any end is still open. */
static bool count_end(struct file end, int change)
{
    struct pipe *pipe = end.pipe;
    bool reads = end.kind == FILE_PIPE_READ;
    int *count = reads ? &pipe->readers : &pipe->writers;

    spin_lock(&pipe->lock);
    *count += change;
    if (!*count)
        wake_all(reads ? &pipe->has_room : &pipe->has_data);

    bool open = pipe->readers || pipe->writers;

    spin_unlock(&pipe->lock);
    return open;
}

struct file file_copy(struct file file)
{
    if (file.pipe)
        count_end(file, 1);
    return file;
}

void file_close(struct file *file)
{
    if (file->pipe && !count_end(*file, -1)) {
        list_for_each_safe(entry, &file->pipe->buffers)
            kmem_cache_free(buffer_cache, le2buffer(entry));
        kmem_cache_free(pipe_cache, file->pipe);
    }
    *file = (struct file){FILE_CLOSED, NULL};
}

/* Under the lock, and so only into pages that have been touched. */
static size_t take_bytes(struct pipe *pipe, struct mm_struct *mm, uintptr_t to, size_t size)
{
    size_t done = 0;

    while (done < size && pipe->nr_buffers) {
        struct pipe_buffer *buffer = le2buffer(pipe->buffers.next);
        size_t part = MIN(size - done, buffer->end - buffer->start);

        copy_to_user(mm, to + done, buffer->bytes + buffer->start, part);
        done += part;
        buffer->start += part;
        if (buffer->start == buffer->end) {
            list_del(&buffer->link);
            pipe->nr_buffers--;
            kmem_cache_free(buffer_cache, buffer);
        }
    }
    wake_all(&pipe->has_room);
    return done;
}

long pipe_read(struct pipe *pipe, struct mm_struct *mm, uintptr_t to, size_t size)
{
    size = MIN(size, (size_t)MAX_BUFFERS * PIPE_CHUNK);

    /* First, so that a bad pointer loses no data. */
    int error = mm_touch(mm, to, size, VM_WRITE);

    if (error || !size)
        return error;
    spin_lock(&pipe->lock);
    while (!error && !pipe->nr_buffers && pipe->writers)
        error = wait_killable(&pipe->has_data, &pipe->lock) ? 0 : -E_KILLED;

    long result = error ? error : (long)take_bytes(pipe, mm, to, size);

    spin_unlock(&pipe->lock);
    return result;
}

static int append(struct pipe *pipe, struct pipe_buffer *buffer)
{
    int error = 0;

    spin_lock(&pipe->lock);
    while (!error && pipe->nr_buffers == MAX_BUFFERS && pipe->readers)
        error = wait_killable(&pipe->has_room, &pipe->lock) ? 0 : -E_KILLED;
    if (!error && !pipe->readers)
        error = -E_PIPE;
    if (!error) {
        list_add_before(&pipe->buffers, &buffer->link);
        pipe->nr_buffers++;
        wake_all(&pipe->has_data);
    }
    spin_unlock(&pipe->lock);
    return error;
}

static int write_chunk(struct pipe *pipe, struct mm_struct *mm, uintptr_t from, size_t size)
{
    struct pipe_buffer *buffer = kmem_cache_alloc(buffer_cache, QUIET);

    if (!buffer)
        return -E_NO_MEM;
    buffer->start = 0;
    buffer->end = size;

    int error = copy_from_user(mm, buffer->bytes, from, size);

    error = error ? error : append(pipe, buffer);
    if (error)
        kmem_cache_free(buffer_cache, buffer);
    return error;
}

long pipe_write(struct pipe *pipe, struct mm_struct *mm, uintptr_t from, size_t size)
{
    for (size_t done = 0; done < size; done += PIPE_CHUNK) {
        int error = write_chunk(pipe, mm, from + done, MIN(size - done, PIPE_CHUNK));

        if (error)
            return done ? (long)done : error;
    }
    return (long)size;
}
