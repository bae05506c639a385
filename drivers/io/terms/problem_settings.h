/* What a problem file leaves to the command line. A zeroed field means its default. */
#ifndef DRIVERS_IO_TERMS_PROBLEM_SETTINGS_H
#define DRIVERS_IO_TERMS_PROBLEM_SETTINGS_H

#include <icmg.h>

#include "io/files/dataset.h"

/* What a problem has besides f. */
typedef enum {
    TERM_MASK,
    TERM_A,
    TERM_G,
    TERM_N2, /* if given, g = f0^2 / N^2 */
    TERM_C,
    TERM_WALL,
    TERM_DZ,
    TERM_MEAN,
    TERM_CIRCULATION,
    TERM_DEPTH, /* only from its flag */
    TERM_TOP_FLUX,
    TERM_TOP_VALUE,
    TERM_BOTTOM_FLUX,
    TERM_BOTTOM_VALUE,
    TERM_GUESS, /* only from its flag */
    TERM_COUNT
} term_kind;

typedef enum { GRID_WEST, GRID_EAST, GRID_SOUTH, GRID_NORTH, GRID_SIDES } grid_side;

typedef struct {
    icmg_walls walls;
    int shore; /* the rule under mean walls: ICMG_SHORE_MEAN or ICMG_SHORE_VOLUME */
    int periodic;
    int sides[GRID_SIDES]; /* ICMG_SIDE_ values, with ICMG_SIDE_FOLD for either kind of fold */
    int top, bottom;       /* ICMG_END_ values */
    bool is_global;
    const char *metrics;           /* the path of a grid file */
    const char *rhs_name;          /* default "f" */
    const char *terms[TERM_COUNT]; /* VAR, FILE:VAR or numbers; default: the term's own name */
    double f0;                     /* default: from latitude */
    double n2_min;
    axis_hints hints;
} problem_settings;

#endif
