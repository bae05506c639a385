/* A solve in hand: its iterate and residual, and the steps that improve them. */
#ifndef SOLVERS_SOLVE_STATE_H
#define SOLVERS_SOLVE_STATE_H

#include "solvers/solver.h"

/* The means count as exact within this share of max|u|. */
#define EXACT_MEAN 1e-13
/* The gain from the residual that a cycle restricts to the one it leaves, until it is measured. */
#define USUAL_SECOND_HALF 0.25

typedef struct {
    icmg_solver *solver;
    outer_loop *loop; /* the solver's, whose residual is the relative norm */
    const double *f;
    field u;
    bool at_rest; /* u equals the means, and its array is not written yet */
    icmg_method method;
    double reference; /* the norm of the residual at rest, times reference_scale */
    double reference_scale;
    double scale;     /* of the residual last found */
    double magnitude; /* its root mean square, unscaled */
    bool means_exact;
    double second_half;  /* the gain from a cycle's restricted residual to its end */
    double slow_factor;  /* the worst gain of a lone cycle, or -1 once stretching has failed */
    bool stretches_next; /* the next correction is lengthened */
    bool never_repeats;  /* float cycles in a row have gained too little */
    int lone_cycles;     /* the last steps, of one cycle each */
    bool loaded;         /* the residual is where the next correction needs it */
    double target;       /* of the Krylov run */
} solve_state;

static inline bool uses_vectors(const solve_state *state) {
    return state->method != ICMG_METHOD_MG;
}

/* Finds the residual. With `go_on` it is put where the next correction needs it, and the pass goes
 * on into the next cycle. Scales are powers of two, so they change no result. */
measures state_find_residual(solve_state *state, bool at_rest, bool go_on);

/* Finds u's residual likewise, its relative norm, and whether the means are exact. */
void state_measure(solve_state *state, bool go_on);

double state_relative_norm(const solve_state *state, double squares);

/* u += factor * correction, or the cycle's if none is given. It also takes out the error in the
 * means that the last residual found. */
void state_update(solve_state *state, double factor, field correction);

/* u += factor * the cycle's result, with the shift that will leave the means exact. The passes'
 * totals are still those of u, and the shores' rule needs no more. */
void state_update_with_exact_means(solve_state *state, double factor);

/* Each step starts from a loaded residual. */
icmg_status step_by_cycles(solve_state *state);
icmg_status step_on_vectors(solve_state *state);

#endif
