/* Third-order steps. Adams-Bashforth inverts once a step; Runge-Kutta three times, but it needs no
 * past and is stable for steps over twice as long. */
#include <inttypes.h>

#include "qg/model/state.h"

/* The stability limits of Adams-Bashforth: for oscillations, for decay, and for WENO's upwinding,
 * which is some of each. */
static const double MOST_OSCILLATION = 0.72, MOST_DECAY = 0.54, MOST_UPWIND_CFL = 0.39;
/* No scheme here is stable beyond this CFL number. */
static const double BLOW_UP_CFL = 4;

/* to = sum(weight * from); `to` may be one of them. */
VECTORISED static void combine_part(ptrdiff_t begin, ptrdiff_t end, const double weight[4],
                                    const double *const from[4], double *to) {
    const double a = weight[0], b = weight[1], c = weight[2], d = weight[3];
    const double *w = from[0], *x = from[1], *y = from[2], *z = from[3];
#pragma omp simd
    for (ptrdiff_t n = begin; n < end; n++) to[n] = a * w[n] + (b * x[n] + c * y[n] + d * z[n]);
}

typedef struct {
    double weight[4];
    const double *from[4]; /* NULL after the last */
} combination;

static void combine(const qg_model *model, ptrdiff_t size, combination sum, double *to) {
    const int threads = model->basin.threads;
    for (int n = 1; n < 4; n++)
        if (!sum.from[n]) sum.from[n] = sum.from[0];
#pragma omp parallel for num_threads(threads)
    for (int part = 0; part < threads; part++)
        combine_part(size * part / threads, size * (part + 1) / threads, sum.weight, sum.from, to);
}

static double *looking_back(double *const slots[REMEMBERED], const qg_model *model, int steps) {
    return slots[(model->counts->steps + REMEMBERED - (uint64_t)steps) % REMEMBERED];
}

/* The next psi, by the polynomial through the past ones. It takes the oldest one's place. */
static double *extrapolate_psi(qg_model *model) {
    static const double weights[REMEMBERED][REMEMBERED] = {{1, 0, 0}, {2, -1, 0}, {3, -3, 1}};
    const double *weight = weights[model->counts->past_steps];
    double *oldest = looking_back(model->psi, model, 2);
    combine(model, model->points,
            (combination){{weight[0], weight[1], weight[2]},
                          {present_psi(model), looking_back(model->psi, model, 1), oldest}},
            oldest);
    return oldest;
}

static bool adams_bashforth(qg_model *model, double *next_psi, failure *why) {
    const double dt = model->time_step;
    combine(
        model, model->size,
        (combination){{1, dt * 23 / 12, -dt * 16 / 12, dt * 5 / 12},
                      {model->q, looking_back(model->rate, model, 0),
                       looking_back(model->rate, model, 1), looking_back(model->rate, model, 2)}},
        model->q);
    return qg_invert(model, model->q, next_psi, why);
}

/* Shu and Osher's scheme. Its stages stand at the end of the step and then at its middle. */
static bool runge_kutta(qg_model *model, double *next_psi, failure *why) {
    const double dt = model->time_step;
    double *q = model->stage_q, *psi = model->stage_psi, *rate = model->stage_rate;
    model->counts->runge_kutta_steps++;
    combine(model, model->size,
            (combination){{1, dt}, {model->q, looking_back(model->rate, model, 0)}}, q);
    combine(model, model->points, (combination){{1}, {next_psi}}, psi);
    if (!qg_invert(model, q, psi, why)) return false;
    dynamics_rate(&model->dynamics, psi, q, rate);
    combine(model, model->size, (combination){{0.75, 0.25, dt / 4}, {model->q, q, rate}}, q);
    combine(model, model->points, (combination){{0.5, 0.5}, {present_psi(model), next_psi}}, psi);
    if (!qg_invert(model, q, psi, why)) return false;
    dynamics_rate(&model->dynamics, psi, q, rate);
    combine(model, model->size, (combination){{1.0 / 3, 2.0 / 3, dt * 2 / 3}, {model->q, q, rate}},
            model->q);
    return qg_invert(model, model->q, next_psi, why);
}

static bool adams_bashforth_is_safe(const qg_model *model) {
    const double cfl_limit =
        model->dynamics.advection == QG_WENO ? MOST_UPWIND_CFL : MOST_OSCILLATION;
    const double advection = model->counts->cfl / cfl_limit;
    const double waves = model->fastest_wave * model->time_step / MOST_OSCILLATION;
    /* The longest waves and the shortest are different modes, so their limits do not add. */
    return model->stepper == QG_ADAMS_BASHFORTH && model->counts->past_steps == REMEMBERED - 1 &&
           waves < 1 && advection + model->fastest_decay * model->time_step / MOST_DECAY < 1;
}

bool qg_step(qg_model *model, failure *why) {
    qg_counts *counts = model->counts;
    double fastest = dynamics_rate(&model->dynamics, present_psi(model), model->q,
                                   looking_back(model->rate, model, 0));
    ranks_max(&fastest, 1);
    counts->cfl = model->time_step * fastest;
    failure cause = {""};
    if (counts->cfl <= BLOW_UP_CFL &&
        (adams_bashforth_is_safe(model) ? adams_bashforth
                                        : runge_kutta)(model, extrapolate_psi(model), &cause)) {
        counts->steps++;
        if (counts->past_steps < REMEMBERED - 1) counts->past_steps++;
        return true;
    }
    return FAIL(why,
                "the run blew up at step %" PRIu64
                ", with a CFL number of %.3g%s%s; shorten time.step",
                counts->steps + 1, counts->cfl, *cause.message ? ": " : "", cause.message);
}
