/* Numbers that a flag gives in place of a variable. */
#ifndef DRIVERS_IO_TERMS_FLAG_NUMBERS_H
#define DRIVERS_IO_TERMS_FLAG_NUMBERS_H

#include <stddef.h>

#include "support/failure.h"

bool starts_like_a_number(const char *text);

/* Reads one number, or one for each of `levels`, into values[levels]. Returns how many, or 0. */
size_t flag_numbers_parse(const char *flag, const char *text, size_t levels, double *values,
                          failure *why);

#endif
