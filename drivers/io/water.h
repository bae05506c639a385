/* Which nodes of a problem file are water. */
#ifndef DRIVERS_IO_WATER_H
#define DRIVERS_IO_WATER_H

#include "io/field.h"
#include "io/problem_settings.h"

/* [ny][nx], from `mask` or else from where f has values. The rim is land where the walls say so. */
unsigned char *water_read(dataset *file, const file_grid *grid, const problem_settings *settings,
                          const field *f, failure *why);

typedef struct {
    bool (*accepts)(double value);
    const char *complaint; /* follows the name, value and place of what was not accepted */
} value_rule;

extern const value_rule must_be_finite, must_be_positive, must_be_nonnegative;

/* Fails at the first node of water whose value breaks the rule. */
bool water_check(const unsigned char *water, const file_grid *grid, const char *name,
                 const field *source, const value_rule *rule, failure *why);

#endif
