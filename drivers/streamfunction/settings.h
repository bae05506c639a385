/* What the flags of `icmg streamfunction` set. A zeroed field means its default. */
#ifndef DRIVERS_STREAMFUNCTION_SETTINGS_H
#define DRIVERS_STREAMFUNCTION_SETTINGS_H

#include "io/terms/problem_settings.h"

enum { ALONG_X, ALONG_Y, COMPONENTS };

/* B and C have u and v to the east and north of the cell of the same index, or else to the
 * south-west. */
typedef enum {
    STAGGER_AUTO,
    STAGGER_A,
    STAGGER_B,
    STAGGER_C,
    STAGGER_B_SW,
    STAGGER_C_SW
} stagger_kind;

typedef enum { DIRECTION_AUTO, DIRECTION_GRID, DIRECTION_EAST_NORTH } direction_kind;

typedef struct {
    const char *inputs[COMPONENTS]; /* the second, if given, holds v */
    const char *output;
    const char *flow[COMPONENTS];    /* --u and --v: VAR, FILE:VAR or FILE */
    const char *flow_dz[COMPONENTS]; /* the thicknesses where they lie */
    const char *flow_units;          /* in place of their attributes */
    stagger_kind stagger;
    direction_kind direction;
    bool is_depth_integrated, is_closed;
    problem_settings grid; /* periodic, metrics, hints, and the terms mask, dz and depth count */
    icmg_options solver;
    void (*progress)(void *context, size_t done, size_t total); /* after each level; may be NULL */
    void *context;
} streamfunction_settings;

const char *stagger_name(int kind);
const char *direction_name(int kind);

#endif
