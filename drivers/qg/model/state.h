/* What stands behind qg_model. */
#ifndef DRIVERS_QG_MODEL_STATE_H
#define DRIVERS_QG_MODEL_STATE_H

#include "qg/model/dynamics.h"
#include "qg/model/model.h"

/* The stepper and the first guess each look this many steps back, the present one included. */
enum { REMEMBERED = 3 };

typedef struct {
    double time;
    double past_steps[REMEMBERED - 1]; /* their lengths, the latest first */
} qg_clock;

typedef struct {
    double owed;         /* the weight that the present state has yet to get: half the last step */
    double span;         /* of the means */
    double first_energy; /* from which the budget counts */
    double measured_energy; /* by the last qg_measure, which precedes every checkpoint */
    qg_budget budget;
} time_sums;

struct qg_model {
    pool memory;
    qg_basin basin;
    qg_dynamics dynamics;
    icmg_solver *solver;
    tiles tiling;
    double *whole_level;
    double volume;
    bool starts_with_jump;
    qg_stepper stepper;
    double time_step, cfl;              /* as in qg_setup, with the default filled in */
    double fastest_decay, fastest_wave; /* of the linear terms, in 1/s */
    ptrdiff_t points, size;             /* of psi, and of q with the circulations */

    /* One block; step n has slot n % REMEMBERED. */
    qg_counts *counts;
    double *mean, *q, *psi[REMEMBERED], *rate[REMEMBERED];
    qg_clock clock;
    time_sums summed;
    double *psi_sum, *kinetic_sum; /* integrals over time, at each point */
    qg_budget *row_power;          /* [ny] work */

    double *stage_q, *stage_psi, *stage_rate; /* of a Runge-Kutta step */
    double *sums;                             /* room for a reduction of (nz + 2) (coasts + 4) */
};

static inline double *present_psi(const qg_model *model) {
    return model->psi[model->counts->steps % REMEMBERED];
}

/* Sets the first state from psi on the tile. */
bool qg_start_from(qg_model *model, const double *given, failure *why);

/* Finds psi for q and its circulations, from the guess in psi. */
bool qg_invert(qg_model *model, const double *q, double *psi, failure *why);

/* The psi that is flat at each level and gives every layer the same volume as `psi` does: the
 * `mean` of the solver's volume rule. Returns [nz] values, in model->sums. */
const double *qg_flat_part(qg_model *model, const double *psi);

/* Kinetic and potential, per unit mass. */
double qg_energy(qg_model *model, const double *psi);

/* Adds the present state, for which dynamics_rate was last called, to the sums over time. */
void qg_add_to_sums(qg_model *model, double weight);

#endif
