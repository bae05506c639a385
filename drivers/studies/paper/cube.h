/* The basic and the constrained problem of Brandt et al., section 6: a cube of even cells. */
#ifndef DRIVERS_STUDIES_PAPER_CUBE_H
#define DRIVERS_STUDIES_PAPER_CUBE_H

#include <icmg.h>

#include "studies/paper/convergence.h"

enum { PAPER_INTERVALS = 64, PAPER_BOUNDARY_SWEEPS = 2, PAPER_STRIP_WIDTH = 1 };

/* In place of a value of C: 50 + 49.99 sin(2 pi z / D). */
enum { VARIABLE_ANISOTROPY = -1 };

enum { MAX_CUBE_INTERVALS = 1024 };

typedef struct {
    int intervals;     /* along each edge */
    double anisotropy; /* C = g dx^2 / dz^2, equation (27) */
} cube;

/* What `options` leaves open is as in the paper. The boundary sweeps and their width are those of
 * the constrained problem; under fixed walls the paper always takes two, of width one. */
bool cube_measure(const cube *domain, icmg_walls walls, const icmg_options *options, double *factor,
                  failure *why);

/* The same, with the residual at the start and after each cycle. */
bool cube_trace(const cube *domain, icmg_walls walls, const icmg_options *options, double *factor,
                double norms[MEASURED_CYCLES + 1], failure *why);

#endif
