#include "support/failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void failure_append(failure *why, const char *format, ...) {
    size_t used = strlen(why->message);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->message + used, sizeof why->message - used, format, arguments);
    va_end(arguments);
}

bool failure_locate(failure *why, const char *place) {
    const failure cause = *why;
    return FAIL(why, "%s: %s", place, cause.message);
}
