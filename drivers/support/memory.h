/* The library's pool, with failures that say what was wanted. */
#ifndef DRIVERS_SUPPORT_MEMORY_H
#define DRIVERS_SUPPORT_MEMORY_H

#include "mg/support/pool.h"
#include "support/failure.h"

/* Infinite if the system does not tell. */
double physical_memory_bytes(void);

/* A zeroed array; `name` says in a failure what it was for. */
void *pool_allocate(pool *memory, size_t count, size_t size, const char *name, failure *why);

#endif
