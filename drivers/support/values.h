/* Numbers and words from their text, for flags and configurations alike. A failure's message
 * continues "NAME is 'TEXT', but ". */
#ifndef DRIVERS_SUPPORT_VALUES_H
#define DRIVERS_SUPPORT_VALUES_H

#include <stddef.h>

#include "support/failure.h"

/* Returns the end of the finite number that opens the text, or NULL. Fortran's 1d-4 is one. */
const char *scan_number(const char *text, double *value);

/* Whether all of the text is one finite number. */
bool read_number(const char *text, double *value);

typedef enum {
    LIST_WITH_COMMAS, /* one comma between numbers, and none after the last */
    LIST_FREE_FORM    /* blanks separate too, and a comma may end the list */
} list_form;

/* Returns how many numbers the list has, or 0 if it is malformed. Stores the first `capacity`. */
size_t read_list(const char *text, list_form form, double *values, size_t capacity);

bool is_whole_between(double value, double least, double most);
bool check_whole_between(double value, double least, double most, failure *why);

/* `word_at` gives NULL past the last word; `compare` is strcmp or strcasecmp. */
bool read_word(const char *text, const char *(*word_at)(int index),
               int (*compare)(const char *, const char *), int *index, failure *why);

/* Cuts the blanks from both ends, in place. */
char *trim(char *text);

#define BLANKS " \t"

#endif
