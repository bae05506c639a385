/* A configuration's numbers, times and lists. A failure's message continues
 * "KEY is 'TEXT', but ". */
#ifndef DRIVERS_QG_CONFIG_QUANTITIES_H
#define DRIVERS_QG_CONFIG_QUANTITIES_H

#include "support/memory.h"

#define SECONDS_PER_DAY 86400.0

typedef struct {
    double *values;
    size_t count;
} number_list;

bool parse_real(const char *text, double *value, failure *why);

/* A number that may end in a unit of time. */
bool parse_seconds(const char *text, double *value, failure *why);

/* Numbers between commas or blanks. */
bool parse_list(const char *text, number_list *list, pool *memory, failure *why);

#endif
