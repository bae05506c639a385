/* Which nodes of a problem file are water. */
#ifndef DRIVERS_IO_TERMS_WATER_H
#define DRIVERS_IO_TERMS_WATER_H

#include "io/terms/term.h"
#include "support/tiles.h"

/* Over the tile, from the mask or else from where f has values. A pole is land, and so is the rim
 * where the walls say so. */
unsigned char *water_read(const term *given, const file_grid *grid, const icmg_problem *domain,
                          const field *f, failure *why);

/* [ny][nx], on every rank. All make this call. */
const unsigned char *water_of_all_tiles(const unsigned char *own, const tiles *tiling, pool *memory,
                                        failure *why);

/* For a mask that was taken from the first record: f must have values in the same places. */
bool water_check_unchanged(const icmg_problem *problem, const file_grid *grid, const field *f,
                           failure *why);

typedef struct {
    bool (*accepts)(double value);
    const char *complaint; /* follows the name, value and place of what was not accepted */
} value_rule;

extern const value_rule must_be_finite, must_be_positive, must_be_nonnegative;

/* Fails at the first node of water whose value breaks the rule. */
bool water_check(const unsigned char *water, const file_grid *grid, const char *name,
                 const field *source, const value_rule *rule, failure *why);

#endif
