/* Allocations that are freed together. A zeroed pool is empty. */
#ifndef MG_SUPPORT_POOL_H
#define MG_SUPPORT_POOL_H

#include <stdbool.h>
#include <stddef.h>

/* `failed` stays set, so one test covers many requests. */
typedef struct {
    struct pool_block *blocks;
    size_t bytes;
    unsigned large_blocks;
    bool failed;
} pool;

/* Zeroed and aligned to a cache line; NULL if count * size cannot be had. */
void *pool_take(pool *memory, size_t count, size_t size);

#define TAKE(memory, count, type) ((type *)pool_take(memory, count, sizeof(type)))

/* Frees one array ahead of the rest. */
void pool_release(pool *memory, const void *array);

void pool_free(pool *memory);

/* The arrays taken so far, as a pool of their own. `memory` is left empty, with its failure. */
pool pool_detach(pool *memory);

/* Frees `dropped`, unless it is a copy of `kept`. */
void pool_free_unless_kept(pool *dropped, const pool *kept);

/* Frees `scratch`, hands its failure on to `owner`, and tells whether all went well. */
bool pool_close(pool *scratch, pool *owner);

#endif
