/* Which nodes of a problem file are water. */
#ifndef DRIVERS_IO_TERMS_WATER_H
#define DRIVERS_IO_TERMS_WATER_H

#include "io/terms/term.h"
#include "support/tiles.h"

#define FLOOR_ADVICE                                                                               \
    "under --walls mean the water cannot change with depth; give --walls noflux or fixed"

/* The nonzero values of a mask of columns. A fixed side holds its water at `wall`. */
enum { WATER_SOLVED = 1, WATER_HELD = 2 };

/* Over the tile. */
typedef struct {
    unsigned char *columns; /* that have any water */
    unsigned char *cells;   /* NULL if the water cannot change with depth */
} water_masks;

/* From the mask, or else from where f has values. The rim is land where the walls and sides say so,
 * as is a row at a pole unless its side is one. */
bool water_read(const term *given, const file_grid *grid, const icmg_problem *domain,
                const field *f, bool needs_cells, pool *memory, water_masks *water, failure *why);

/* [ny][nx], on every rank. All make this call. */
const unsigned char *water_of_all_tiles(const unsigned char *own, const tiles *tiling, pool *memory,
                                        failure *why);

typedef struct {
    bool (*accepts)(double value); /* true of all that are positive and finite */
    const char *complaint;         /* follows the name, value and place of what was not accepted */
} value_rule;

extern const value_rule must_be_finite, must_be_positive, must_be_nonnegative;

/* Fails at the first node of water whose value breaks the rule. */
bool water_check(const unsigned char *water, const file_grid *grid, const char *name,
                 const field *source, const value_rule *rule, failure *why);

/* The same over a problem's sea floor. A field on the interfaces is checked between wet cells. */
bool water_check_cells(const icmg_problem *problem, const file_grid *grid, const char *name,
                       const field *source, const value_rule *rule, failure *why);

#endif
