/* What stands behind the public handle. */
#ifndef SOLVERS_SOLVER_H
#define SOLVERS_SOLVER_H

#include "icmg_plugs.h"
#include "solvers/iteration.h"
#include "solvers/krylov/krylov.h"
#include "solvers/options.h"
#include "solvers/problem/shores.h"

struct icmg_solver {
    pool lasting_memory; /* of what no update replaces */
    pool memory;         /* of the passes and the corrector */
    pool shore_memory;
    pool cycle_memory; /* of the hierarchy, which is built only once it is needed */
    /* From icmg_create_tile, be it only one rank. The mesh has them if there are several. */
    communicator *ranks;
    icmg_options options; /* with the defaults filled in */
    discrete_system system;
    icmg_plugs plugs; /* whose weights last only through set-up */
    cycle_plan cycle, symmetric_cycle;
    hierarchy grids;
    bool grids_are_stale; /* an update that failed has left its g and c in them */
    passes outer;
    shore_equations shores;
    icmg_method method;         /* the one asked for, or that `auto` starts with */
    const corrector *corrector; /* NULL for cycles and Krylov methods */
    void *corrector_data;
    icmg_report inner;
    int block_rows;
    krylov_space space;
    double *coast_values; /* [coasts][nz] */
    double *shift;        /* [basins][nz] */
    double *partial_dots; /* [nz][ny] */
    outer_loop loop;
};

/* Frees what an update can replace, but for what `solver` shares with `kept`. */
void solver_release(icmg_solver *solver, const icmg_solver *kept);

/* Copies a caller's struct of any version. Fails if it sets fields that this version lacks. */
icmg_status read_struct(void *ours, size_t our_size, const void *theirs, size_t their_size,
                        const char *name, icmg_error *error);
void write_struct(void *theirs, size_t their_size, const void *ours, size_t our_size);

/* ---- fields.c: the caller's arrays ---- */

/* Sets `shift` to what would make the means right, given the passes' totals of u, and returns its
 * largest magnitude. `wanted` is [basins][nz], or NULL for zeros. A singular basin's volume mean
 * goes to 0.
 */
double find_shift(icmg_solver *solver, field u, const double *wanted);

/* Shifts u so that its means are right. */
void correct_means(icmg_solver *solver, field u, const double *wanted);

/* Asks the next cycle, whose residual has this scale, to make the shift of the shores' basins. */
void hand_shift_to_cycle(icmg_solver *solver, double scale);

/* Finds the volume mean of f in each singular basin, and returns that of largest magnitude. */
double prepare_forcing(icmg_solver *solver, const double *f);

/* Opens a call: gives all ranks the first one's `status`, and refuses means or circulations that
 * differ between them. */
icmg_status agree_to_start(const icmg_solver *solver, icmg_status status, icmg_error *error);

/* An empty tile needs no arrays, but NULL has other meanings here, so they get a stand-in. */
static inline double *field_or_stand_in(const icmg_solver *solver, const double *values) {
    return solver->system.mesh.nodes ? (double *)values : solver->shift;
}

/* Checks a first guess, takes the coasts' values from it, and leaves its totals in the passes. */
icmg_status read_guess(icmg_solver *solver, double *u, double *largest, icmg_error *error);

/* Sets `shift` to the mean of the fixed wall round each basin. */
void find_wall_means(icmg_solver *solver);

/* Writes the coasts' or walls' values on the land beside the water. */
void write_rim(const icmg_solver *solver, field u);

/* The refusal that names a value of a whole field that is not finite; ICMG_OK if there is none. */
icmg_status check_finite(const icmg_solver *solver, const char *name, const double *values,
                         icmg_strides strides, icmg_error *error);

/* ---- vectors.c: the system on vectors, which are a field's nodes and then its coasts ---- */

field vector_field(const icmg_solver *solver, const double *vector);
void vector_apply(icmg_solver *solver, const double *x, double *y, bool symmetric);

/* z is complete once the passes have run. Unless `symmetric`, r's shores count as zeros, and may be
 * left so. */
void vector_precondition(icmg_solver *solver, double *r, double *z, bool symmetric);

/* Weighted by volume, under which the symmetric form is self-adjoint. */
double vector_dot(icmg_solver *solver, const double *a, const double *b, bool with_shores);

/* Several at once, in one reduction over the ranks. */
void vector_dots(icmg_solver *solver, int count, const double *a, double *const *b,
                 bool with_shores, double *dots);

/* Gives each shore the residual that makes its basin's sum zero: the symmetric form's. */
void vector_balance_shores(icmg_solver *solver, double *r);
void vector_clear_shores(const icmg_solver *solver, double *r);

#endif
