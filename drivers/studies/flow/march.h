/* Steps (5) to (10) of Dietrich's procedure: the linearised equations, solved row by row.
 *
 * A march from row j starts from two vectors of 2n - 1 values each:
 *   the guesses  u in row j, and the pressure in row j - 1
 *   the inflow   u in row j - 1, and v between the two rows; zero at the bottom wall */
#ifndef DRIVERS_STUDIES_FLOW_MARCH_H
#define DRIVERS_STUDIES_FLOW_MARCH_H

#include "studies/flow/scheme.h"

static inline int march_width(int n) { return 2 * n - 1; }

void march_start(const flow_field *forcing, int j, const double *guesses, const double *inflow,
                 flow_field *x);

/* Applies the equations of rows `begin` to `end` - 1. */
void march_rows(const flow_operator *linear, const flow_field *forcing, int begin, int end,
                flow_field *x);

/* What a march hands to row j. At the top wall, j = n, the guesses' place is taken by the values
 * that must vanish there. */
void march_read_guesses(const flow_field *x, int j, double *guesses);
void march_read_inflow(const flow_field *x, int j, double *inflow);

#endif
