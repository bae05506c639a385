/* The values of a configuration, from their text. A failure's message continues
 * "KEY is 'TEXT', but ". */
#ifndef DRIVERS_QG_CONFIG_VALUES_H
#define DRIVERS_QG_CONFIG_VALUES_H

#include "pool.h"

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

bool parse_word(const char *text, const char *(*word_at)(int), int *index, failure *why);

/* Cuts the blanks from both ends, in place. */
char *trim(char *text);

#endif
