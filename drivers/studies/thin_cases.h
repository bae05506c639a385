/* The problems of Santilli and Scotti's section 4: div(sigma grad phi) = div(u*), with the flux u*
 * through every face. */
#ifndef DRIVERS_STUDIES_THIN_CASES_H
#define DRIVERS_STUDIES_THIN_CASES_H

#include <icmg.h>

#include "support/memory.h"

typedef struct {
    size_t count[3];
    double step[3];
    bool mapped; /* the sloping bottom of section 4.3 */
} thin_grid;

/* The arrays of the problem come from `memory`. Its right-hand side is zero. */
bool thin_case_build(const thin_grid *grid, icmg_general_problem *problem, pool *memory,
                     failure *why);

/* On a mapped grid, the largest departure of phi from the continuous solution. */
double thin_case_error(const thin_grid *grid, const double *phi);

#endif
