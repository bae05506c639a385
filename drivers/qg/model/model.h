/* A quasigeostrophic ocean on a beta plane, in SI units, with level 0 at the surface:
 *
 *   dq/dt + J(psi - U y, q + background PV) = curl(wind) / dz[0] - drag zeta
 *                                             + viscosity lap(zeta) - biharmonic lap(lap(zeta))
 *   q = lap(psi) + (g psi_z)_z - c psi
 *
 * Wind acts on the first level, and drag and topography on the last.
 *
 * Each rank has a tile of the fields, and all else in full. Creating, stepping, measuring and
 * gathering are collective, and fail on all ranks or on none.
 */
#ifndef DRIVERS_QG_MODEL_MODEL_H
#define DRIVERS_QG_MODEL_MODEL_H

#include <icmg.h>
#include <stdint.h>

#include "qg/model/parameters.h"
#include "support/failure.h"

typedef struct qg_model qg_model;

qg_model *qg_create(const qg_setup *setup, failure *why);
void qg_destroy(qg_model *model);

/* A fixed step ends at the time `until`. An automatic one is an even share of the way there.
 * Fails, naming the step and the CFL number, if the run has blown up. The state is then useless. */
bool qg_step(qg_model *model, double until, failure *why);

double qg_time(const qg_model *model);

/* The CFL number beyond which no stepper is stable in a uniform flow. */
double qg_most_cfl(const qg_model *model);

typedef struct {
    void *values;
    size_t shared_bytes; /* that are the same on all ranks; or 0 for a field, of nz levels */
} qg_state_part;

/* The last few, the clock and the sums over time, are not in a checkpoint of format 1. */
enum { QG_MOST_STATE_PARTS = 17, QG_LATER_STATE_PARTS = 4 };

/* Lists everything that changes, and returns the number of parts. Copying them into a model of the
 * same setup resumes the run bit for bit. The first is a qg_counts, and the rest are doubles. */
size_t qg_state(qg_model *model, qg_state_part parts[QG_MOST_STATE_PARTS]);

/* Makes up the later parts of a state that lacks them. Its sums begin at `time`. */
void qg_complete_state(qg_model *model, double time, double last_step);

/* For a state that other physics has left: finds psi for its q, and forgets the past tendencies. */
bool qg_adopt_state(qg_model *model, failure *why);

typedef struct {
    uint64_t steps, inversions, cycles, runge_kutta_steps;
    uint64_t past_steps; /* that the stepper may build on; set it to 0 if the time step changes */
    double cfl;          /* of the last step: max(|u| / dx + |v| / dy) dt */
} qg_counts;

qg_counts *qg_counts_of(qg_model *model);

typedef struct {
    size_t islands;                 /* a channel's second wall counts as one */
    size_t filled_nodes;            /* water of smaller basins that was made land */
    int bottom_cliffs, wind_cliffs; /* the periodic axes across whose seam they jump */
    bool starts_with_jump;          /* of psi, between the coasts and the water */
    const unsigned char *wet;       /* of the whole grid */
    const icmg_solver *solver;      /* island n is its coast n + 1 */
    const tiles *tiling;
    double *whole_level; /* room for one, on the first rank */
} qg_layout;

qg_layout qg_layout_of(const qg_model *model);

/* Fills whole_level from one level of every tile. */
void qg_gather_level(const qg_layout *layout, const double *own);

/* Fills the tile's psi and q. Land beside water holds the wall's values, and other land `fill`. */
void qg_get_fields(qg_model *model, double fill, double *psi, double *q);

/* Sums over time follow the trapezoidal rule, so they lack half the last step until this call. */
void qg_complete_sums(qg_model *model);

/* The tile's time means of psi and of eddy kinetic energy since they were last cleared, or over
 * the present instant. Land has `fill`, but for psi beside water. Returns their span of time. */
double qg_get_means(qg_model *model, double fill, double *psi, double *eddy_energy);
void qg_clear_means(qg_model *model);

/* Energy per unit mass since the start, in m2 s-2. */
typedef struct {
    double wind_work, shear_work, drag_loss, friction_loss;
} qg_budget;

typedef struct {
    double energy;     /* kinetic and potential, per unit mass: m2 s-2 */
    double enstrophy;  /* the volume mean of q^2 / 2: s-2 */
    double mass_error; /* the largest change in the flat psi of the same layer volumes, over
                          max|psi| */
    qg_budget budget;
    double scheme_loss; /* what the budget leaves of the change in energy */
    double last_step;   /* in seconds */
} qg_totals;

/* transports[islands] receives sum(dz (psi on the island - psi on the shore)), in m3 s-1. */
qg_totals qg_measure(qg_model *model, double *transports);

#endif
