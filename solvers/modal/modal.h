/* The two ways in which the modal method solves its 2D problems, one for each mode:
 *   div(p grad u) - shift u = f,   where a = p(x, y) a.profile(z),
 * with zero means or zero fixed walls. Fields hold modes in place of levels, and f on a coast is
 * its circulation over its area. u is zero over land before and after. */
#ifndef SOLVERS_MODAL_MODAL_H
#define SOLVERS_MODAL_MODAL_H

#include "solvers/modal/fast_poisson.h"
#include "solvers/solver.h"

/* ---- modal_box.c: by fast transforms ---- */

/* A box has one coast, a channel two. */
enum { MOST_BOX_COASTS = 2 };

typedef double coast_matrix[MOST_BOX_COASTS][MOST_BOX_COASTS];

typedef struct {
    fast_poisson poisson;
    const double *shifts;
    double *homogeneous[MOST_BOX_COASTS]; /* [modes][nodes] for 1 on that coast and f = 0 */
    coast_matrix *inverse_response;       /* [modes] from the coasts' defects to their values */
    double *row_sums;                     /* [modes][ny] */
} modal_box;

/* Whether transforms can solve the problem, and if so on what shape. */
bool modal_box_fits(const discrete_system *system, box_shape *shape);

bool modal_box_create(modal_box *box, icmg_solver *solver, box_shape shape, const double *shifts);
void modal_box_solve(const modal_box *box, const icmg_solver *solver, field f, field u);

/* ---- modal_cycles.c: by multigrid ---- */

/* The first mode, and the others if there are any. */
enum { MODE_BATCHES = 2 };

typedef struct {
    icmg_solver *batches[MODE_BATCHES];
    size_t counted_bytes; /* of theirs, in the owner's workspace */
} modal_cycles;

icmg_status modal_cycles_create(modal_cycles *cycles, icmg_solver *solver, const double *shifts,
                                icmg_error *error);
icmg_status modal_cycles_solve(modal_cycles *cycles, icmg_solver *solver, field f, field u,
                               double gain);
void modal_cycles_destroy(modal_cycles *cycles);

#endif
