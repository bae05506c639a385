#include "mg/support/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20 };

struct pool_block {
    struct pool_block *next;
    char *array;
    size_t bytes;
};

static char *align_up(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

void *pool_take(pool *memory, size_t count, size_t size) {
    if (memory->failed || (size && count > PTRDIFF_MAX / 2 / size)) {
        memory->failed = true;
        return NULL;
    }
    const size_t bytes = count * size;
    const bool large = bytes >= HUGE_PAGE;
    const size_t slack = sizeof(struct pool_block) + (large ? 2 * PAGE : CACHE_LINE);
    struct pool_block *block = calloc(1, bytes + slack);
    if (!block) {
        memory->failed = true;
        return NULL;
    }
    char *array = align_up((char *)(block + 1), large ? PAGE : CACHE_LINE);
#ifdef MADV_HUGEPAGE
    if (large) (void)madvise(array, bytes, MADV_HUGEPAGE);
#endif
    /* Arrays that are read together should not share cache sets. */
    if (large) array += (size_t)memory->large_blocks++ * 11 * CACHE_LINE % PAGE;
    *block = (struct pool_block){memory->blocks, array, bytes + slack};
    memory->blocks = block;
    memory->bytes += block->bytes;
    return array;
}

void pool_release(pool *memory, const void *array) {
    struct pool_block **link = &memory->blocks;
    while (*link && (*link)->array != array) link = &(*link)->next;
    struct pool_block *block = *link;
    if (!block) return;
    *link = block->next;
    memory->bytes -= block->bytes;
    free(block);
}

void pool_free(pool *memory) {
    while (memory->blocks) {
        struct pool_block *next = memory->blocks->next;
        free(memory->blocks);
        memory->blocks = next;
    }
    *memory = (pool){0};
}

pool pool_detach(pool *memory) {
    const pool taken = {memory->blocks, memory->bytes, memory->large_blocks, false};
    memory->blocks = NULL;
    memory->bytes = 0;
    return taken;
}

void pool_free_unless_kept(pool *dropped, const pool *kept) {
    if (dropped->blocks != kept->blocks) pool_free(dropped);
}

bool pool_close(pool *scratch, pool *owner) {
    owner->failed |= scratch->failed;
    pool_free(scratch);
    return !owner->failed;
}
