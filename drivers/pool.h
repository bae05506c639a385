/* Arrays that are freed together. A zeroed pool is empty. */
#ifndef DRIVERS_POOL_H
#define DRIVERS_POOL_H

#include <stddef.h>

#include "support/failure.h"

typedef struct {
    struct pool_block *newest;
} pool;

/* A zeroed array; `name` says in a failure what it was for. */
void *pool_allocate(pool *memory, size_t count, size_t size, const char *name, failure *why);

/* Frees one array ahead of the rest. */
void pool_free(pool *memory, void *array);

void pool_free_all(pool *memory);

#endif
