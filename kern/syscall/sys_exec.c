/*
 * uCore has two forms of exec, and both are here:
 *
 *     exec(name, argc, argv)                   a built-in program, as in its file-system lab
 *     exec(name, name_length, binary, size)    an ELF file in memory, as in its process lab
 *
 * The third argument tells them apart. An ELF file's first 8 bytes are too large for a pointer.
 */
#include <elf_parse.h>
#include <exec.h>
#include <kmem.h>
#include <string.h>
#include <syscall.h>

#define MAX_NAME_SIZE 256

static int append_argument(struct mm_struct *mm, struct arguments *arguments, uintptr_t string)
{
    long length = copy_string_from_user(mm, arguments->text + arguments->size, string,
                                        sizeof(arguments->text) - arguments->size);

    if (length < 0)
        return (int)length;
    arguments->size += length + 1;
    arguments->count++;
    return 0;
}

static int fetch_arguments(struct mm_struct *mm, struct arguments *arguments, int argc,
                           uintptr_t argv)
{
    uintptr_t strings[EXEC_MAX_ARGS];

    if (argc < 1 || argc > EXEC_MAX_ARGS)
        return -E_INVAL;

    int error = copy_from_user(mm, strings, argv, argc * sizeof(*strings));

    for (int i = 0; !error && i < argc; i++)
        error = append_argument(mm, arguments, strings[i]);
    return error;
}

/* As in uCore, a NULL name stands for argv[0]. */
static int exec_by_name(struct proc_struct *self, struct arguments *arguments, const uintptr_t *arg)
{
    char name[MAX_NAME_SIZE];
    struct program program;
    long error = fetch_arguments(self->mm, arguments, (int)arg[1], arg[2]);

    if (!error && arg[0])
        error = copy_string_from_user(self->mm, name, arg[0], sizeof(name));
    if (error < 0)
        return (int)error;
    if (!find_program(arg[0] ? name : arguments->text, &program))
        return -E_INVAL;
    return do_exec(self, &program, arguments);
}

static int exec_binary(struct proc_struct *self, struct arguments *arguments, const uintptr_t *arg)
{
    size_t size = arg[3];
    int error = copy_from_user(self->mm, arguments->text, arg[0], MIN(arg[1], THREAD_NAME_SIZE));

    if (error || !is_user_range(arg[2], size))
        return error ? error : -E_FAULT;
    arguments->count = 1;
    arguments->size = strlen(arguments->text) + 1;

    void *file = kmalloc(size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);

    error = file ? copy_from_user(self->mm, file, arg[2], size) : -E_NO_MEM;
    if (!error)
        error = do_exec(self, &(struct program){arguments->text, file, size}, arguments);
    kfree(file);
    return error;
}

long sys_exec(struct proc_struct *self, const uintptr_t *arg)
{
    struct arguments arguments = {0};
    uintptr_t first_word;
    int error = copy_from_user(self->mm, &first_word, arg[2], sizeof(first_word));

    if (error)
        return error;
    if (first_word >= USERTOP && elf_has_magic(&first_word, sizeof(first_word)))
        return exec_binary(self, &arguments, arg);
    return exec_by_name(self, &arguments, arg);
}
