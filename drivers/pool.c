#include "pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

struct pool_block {
    struct pool_block *older;
    max_align_t array[];
};

/* The system may promise more than it has, and kill the process when the array is filled. */
static size_t largest_array_bytes(void) {
    double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return physical > 0 && physical < (double)PTRDIFF_MAX ? (size_t)physical : PTRDIFF_MAX;
}

void *pool_allocate(pool *memory, size_t count, size_t size, const char *name, failure *why) {
    struct pool_block *block = NULL;
    if (count <= largest_array_bytes() / size) block = calloc(1, sizeof *block + count * size);
    if (!block) {
        (void)FAIL(why, "%s needs %.3g GB of memory, which is not available", name,
                   (double)count * (double)size / 1e9);
        return NULL;
    }
    block->older = memory->newest;
    memory->newest = block;
    return block->array;
}

static void unlink_block(struct pool_block **link) {
    struct pool_block *block = *link;
    *link = block->older;
    free(block);
}

void pool_free(pool *memory, void *array) {
    struct pool_block **link = &memory->newest;
    while (*link && (void *)(*link)->array != array) link = &(*link)->older;
    if (*link) unlink_block(link);
}

void pool_free_all(pool *memory) {
    while (memory->newest) unlink_block(&memory->newest);
}
