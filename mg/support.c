#include "mg/support.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20 };

struct pool_block {
    struct pool_block *next;
};

icmg_status fail(icmg_error *error, icmg_status status, const char *format, ...) {
    if (!error) return status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    return status;
}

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
    block->next = memory->blocks;
    memory->blocks = block;
    memory->bytes += bytes + slack;
    char *start = align_up((char *)(block + 1), large ? PAGE : CACHE_LINE);
    if (!large) return start;
#ifdef MADV_HUGEPAGE
    (void)madvise(start, bytes, MADV_HUGEPAGE);
#endif
    /* Arrays that are read together should not share cache sets. */
    return start + (size_t)memory->large_blocks++ * 11 * CACHE_LINE % PAGE;
}

void pool_free(pool *memory) {
    while (memory->blocks) {
        struct pool_block *next = memory->blocks->next;
        free(memory->blocks);
        memory->blocks = next;
    }
    *memory = (pool){0};
}

bool pool_close(pool *scratch, pool *owner) {
    owner->failed |= scratch->failed;
    pool_free(scratch);
    return !owner->failed;
}
