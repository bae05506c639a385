#include "mg/support/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20, LARGE_BLOCK = 1 << 20 };

struct pool_block {
    struct pool_block *next;
    char *array;
    size_t bytes;
    void *mapping; /* NULL if it is from the heap */
};

static char *align_up(char *address, size_t alignment) {
    return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

/* Set-up would spend half of its time on the first touch of small pages. So a large block starts on
 * a huge page, and ends on one unless that would be nearly empty. */
static struct pool_block *map_block(size_t bytes) {
    char *mapping = mmap(NULL, bytes + 2 * HUGE_PAGE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) return NULL;
    struct pool_block *block = (void *)align_up(mapping, HUGE_PAGE);
#ifdef MADV_HUGEPAGE
    (void)madvise(block, (bytes + HUGE_PAGE - LARGE_BLOCK / 2) / HUGE_PAGE * HUGE_PAGE,
                  MADV_HUGEPAGE);
#endif
    block->mapping = mapping;
    return block;
}

static void free_block(struct pool_block *block) {
    if (block->mapping)
        munmap(block->mapping, block->bytes + 2 * HUGE_PAGE);
    else
        free(block);
}

void *pool_take(pool *memory, size_t count, size_t size) {
    if (memory->failed || (size && count > PTRDIFF_MAX / 2 / size)) {
        memory->failed = true;
        return NULL;
    }
    const bool large = count * size >= LARGE_BLOCK;
    const size_t bytes = count * size + sizeof(struct pool_block) + CACHE_LINE + (large ? PAGE : 0);
    struct pool_block *block = large ? map_block(bytes) : calloc(1, bytes);
    if (!block) {
        memory->failed = true;
        return NULL;
    }
    char *array = align_up((char *)(block + 1), CACHE_LINE);
    /* Arrays that are read together should not share cache sets. */
    if (large) array += (size_t)memory->large_blocks++ * 11 * CACHE_LINE % PAGE;
    *block = (struct pool_block){memory->blocks, array, bytes, block->mapping};
    memory->blocks = block;
    memory->bytes += bytes;
    return array;
}

void pool_release(pool *memory, const void *array) {
    struct pool_block **link = &memory->blocks;
    while (*link && (*link)->array != array) link = &(*link)->next;
    struct pool_block *block = *link;
    if (!block) return;
    *link = block->next;
    memory->bytes -= block->bytes;
    free_block(block);
}

void pool_free(pool *memory) {
    while (memory->blocks) {
        struct pool_block *next = memory->blocks->next;
        free_block(memory->blocks);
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
