#include "mg/support/support.h"

#include <stdarg.h>
#include <stdio.h>

icmg_status fail(icmg_error *error, icmg_status status, const char *format, ...) {
    if (!error) return status;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
    return status;
}
