/* Third-order steps. Adams-Bashforth inverts once a step; Runge-Kutta three times, but it needs no
 * past and is stable for steps over twice as long. */
#include <inttypes.h>

#include <math.h>

#include "qg/model/limits.h"

/* Adams-Bashforth needs its steps to be alike, within this factor. */
static const double MOST_STEP_RATIO = 2;
static const double MOST_STEPS_TO_A_STOP = 1e12;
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
static double *extrapolate_psi(qg_model *model, double dt) {
    const double a = model->clock.past_steps[0], b = a + model->clock.past_steps[1];
    double weight[REMEMBERED] = {0};
    if (model->counts->past_steps == 1) weight[1] = -dt / a;
    if (model->counts->past_steps == 2) {
        weight[1] = -dt * (dt + b) / (a * (b - a));
        weight[2] = dt * (dt + a) / (b * (b - a));
    }
    weight[0] = 1 - weight[1] - weight[2];
    double *oldest = looking_back(model->psi, model, 2);
    combine(model, model->points,
            (combination){{weight[0], weight[1], weight[2]},
                          {present_psi(model), looking_back(model->psi, model, 1), oldest}},
            oldest);
    return oldest;
}

/* Integrates the parabola through the rates of now, and of a and b seconds ago. Even steps give
 * the weights 23/12, -16/12 and 5/12. */
static bool adams_bashforth(qg_model *model, double dt, double *next_psi, failure *why) {
    const double a = model->clock.past_steps[0], b = a + model->clock.past_steps[1];
    const double last = -dt * (dt / 3 + b / 2) / (a * (b - a));
    const double oldest = dt * (dt / 3 + a / 2) / (b * (b - a));
    combine(
        model, model->size,
        (combination){{1, dt * (1 - last - oldest), dt * last, dt * oldest},
                      {model->q, looking_back(model->rate, model, 0),
                       looking_back(model->rate, model, 1), looking_back(model->rate, model, 2)}},
        model->q);
    return qg_invert(model, model->q, next_psi, why);
}

/* Shu and Osher's scheme. Its stages stand at the end of the step and then at its middle. */
static bool runge_kutta(qg_model *model, double dt, double *next_psi, failure *why) {
    const double now = model->clock.time;
    double *q = model->stage_q, *psi = model->stage_psi, *rate = model->stage_rate;
    model->counts->runge_kutta_steps++;
    combine(model, model->size,
            (combination){{1, dt}, {model->q, looking_back(model->rate, model, 0)}}, q);
    combine(model, model->points, (combination){{1}, {next_psi}}, psi);
    if (!qg_invert(model, q, psi, why)) return false;
    dynamics_rate(&model->dynamics, now + dt, psi, q, rate);
    combine(model, model->size, (combination){{0.75, 0.25, dt / 4}, {model->q, q, rate}}, q);
    combine(model, model->points, (combination){{0.5, 0.5}, {present_psi(model), next_psi}}, psi);
    if (!qg_invert(model, q, psi, why)) return false;
    dynamics_rate(&model->dynamics, now + dt / 2, psi, q, rate);
    combine(model, model->size, (combination){{1.0 / 3, 2.0 / 3, dt * 2 / 3}, {model->q, q, rate}},
            model->q);
    return qg_invert(model, model->q, next_psi, why);
}

static bool are_alike(double step, double other) {
    return step <= MOST_STEP_RATIO * other && other <= MOST_STEP_RATIO * step;
}

static bool adams_bashforth_is_safe(const qg_model *model, double speed, double dt) {
    const double *past = model->clock.past_steps;
    return model->stepper == QG_ADAMS_BASHFORTH && model->counts->past_steps == REMEMBERED - 1 &&
           are_alike(dt, past[0]) && are_alike(past[0], past[1]) &&
           limits_allow_adams_bashforth(model, speed, dt);
}

static bool advance(qg_model *model, double speed, double dt, double end, failure *why) {
    qg_counts *counts = model->counts;
    qg_add_to_sums(model, model->summed.owed + dt / 2);
    model->summed.owed = dt / 2;
    if (!(adams_bashforth_is_safe(model, speed, dt) ? adams_bashforth : runge_kutta)(
            model, dt, extrapolate_psi(model, dt), why))
        return false;
    model->clock = (qg_clock){end, {dt, model->clock.past_steps[0]}};
    counts->steps++;
    if (counts->past_steps < REMEMBERED - 1) counts->past_steps++;
    return true;
}

bool qg_step(qg_model *model, double until, failure *why) {
    qg_counts *counts = model->counts;
    const double now = model->clock.time;
    double speed = dynamics_rate(&model->dynamics, now, present_psi(model), model->q,
                                 looking_back(model->rate, model, 0));
    ranks_max(&speed, 1);
    const bool is_automatic = model->time_step == 0;
    const double steps =
        is_automatic ? fmax(ceil((until - now) / limits_longest_step(model, speed)), 1) : 1;
    const double dt = is_automatic ? (until - now) / steps : model->time_step;
    counts->cfl = dt * speed;
    failure cause = {""};
    if (steps > MOST_STEPS_TO_A_STOP)
        (void)FAIL(&cause, "the step has shrunk to %.3g s", dt);
    else if (counts->cfl <= BLOW_UP_CFL &&
             advance(model, speed, dt, steps > 1 ? now + dt : until, &cause))
        return true;
    return FAIL(why, "the run blew up at step %" PRIu64 ", with a CFL number of %.3g%s%s; %s",
                counts->steps + 1, counts->cfl, *cause.message ? ": " : "", cause.message,
                is_automatic ? "lower time.cfl" : "shorten time.step, or set it to auto");
}
