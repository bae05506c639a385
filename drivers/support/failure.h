/* Why a step of the command failed. A function that takes a `failure` returns false or NULL
 * after filling it in. */
#ifndef DRIVERS_SUPPORT_FAILURE_H
#define DRIVERS_SUPPORT_FAILURE_H

#include <stdbool.h>

typedef struct {
    char message[1024];
} failure;

/* Adds to the end of the message. */
__attribute__((format(printf, 2, 3))) void failure_append(failure *why, const char *format, ...);

/* Puts "place: " before the message, and returns false. */
bool failure_locate(failure *why, const char *place);

/* return FAIL(why, "dz is %g", dz); */
#define FAIL(why, ...) ((why)->message[0] = '\0', failure_append(why, __VA_ARGS__), false)

#endif
