#include "support/memory.h"

#include <math.h>
#include <unistd.h>

double physical_memory_bytes(void) {
    const double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return bytes > 0 ? bytes : INFINITY;
}

/* The system may promise more than it has, and kill the process when the array is filled. */
void *pool_allocate(pool *memory, size_t count, size_t size, const char *name, failure *why) {
    const double bytes = (double)count * (double)size;
    void *array = bytes <= physical_memory_bytes() ? pool_take(memory, count, size) : NULL;
    if (array) return array;
    /* Or the next request would fail too, and take the blame. */
    memory->failed = false;
    (void)FAIL(why, "%s needs %.3g GB of memory, which is not available", name, bytes / 1e9);
    return NULL;
}
