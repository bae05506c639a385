#include "failing_calloc.h"

#include <stddef.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);

long calls_until_failure;

void *__wrap_calloc(size_t count, size_t size) {
    return calls_until_failure > 0 && --calls_until_failure == 0 ? NULL
                                                                 : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
