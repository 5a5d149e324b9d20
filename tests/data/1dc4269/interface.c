/* A user's checks that call what was new in release 1dc4269's docs/interface.md. */
#include <check.h>
#include <command.h>
#include <defs.h>
#include <kmem.h>
#include <picture.h>
#include <pmm.h>
#include <stdio.h>
#include <string.h>
#include <sync.h>
#include <watchdog.h>

CHECK(newer_names)
{
    struct Page *page =
        alloc_pages_node(NUMA_NO_NODE, GFP_KERNEL, order_for_pages(pages_for_bytes(PGSIZE + 1)));
    char *start = page2kva(page), text[40];

    watchdog_touch();
    expect(kva2pa(start) == page2pa(page) && pa2kva(page2pa(page)) == start, "addresses convert");
    expect_eq(page2pa(page + 1) >> PGSHIFT, page2pa(page) / PGSIZE + 1, "pages have numbers");
    expect(le2page(&page->link) == container_of(&page->ref, struct Page, ref), "members lead back");
    expect(ROUNDUP(start + 1, 8) == start + 8 && ROUNDDOWN(100, 24) == 96, "any unit rounds");
    snprintf(text, sizeof(text), "%+5d|%#o|%hhx|%-*.2s|%jd", 7, 8, 0x1ff, 3, "abc", (intmax_t)-1);
    expect(strcmp(text, "   +7|010|ff|ab |-1") == 0, "all of C's formats work");
    free_pages(page, 2);
}

CHECK(newer_rules)
{
    static spinlock_t lock;

    spin_lock(&lock);

    char *block = kmalloc(9000, GFP_KERNEL);

    spin_unlock(&lock);
    expect(block, "GFP_KERNEL is legal under a spinlock");
    strcpy(block, "kept");
    block = krealloc(block, 5, GFP_KERNEL);
    expect(block && strcmp(block, "kept") == 0, "making an object smaller never fails");
    kfree(block);
}

/* The example of docs/scenarios.md, under another name because SLUB has a picture_cache(). */
void newer_picture(struct picture *picture, const struct kmem_cache *cache)
{
    picture_title(picture, "slots of %zu bytes", cache->size);
    for_each_node(node) {
        picture_node(picture, node, "%s", "");
        picture_list(picture, "partial", &cache->node[node].partial, NULL);
    }
}

COMMAND(newer_greet, "NAME", 1, 1, "greets")
{
    cprintf("hello %s\n", argv[1]);
    return true;
}
