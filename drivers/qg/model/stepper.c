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
typedef struct {
    double *to;
    double weight[4];
    const double *from[4]; /* NULL after the last */
} combination;

VECTORISED static void combine_part(const combination *sum, ptrdiff_t begin, ptrdiff_t end) {
    const double a = sum->weight[0], b = sum->weight[1], c = sum->weight[2], d = sum->weight[3];
    const double *w = sum->from[0], *x = sum->from[1];
    const double *y = sum->from[2] ? sum->from[2] : w, *z = sum->from[3] ? sum->from[3] : w;
    double *to = sum->to;
#pragma omp simd
    for (ptrdiff_t n = begin; n < end; n++) to[n] = a * w[n] + (b * x[n] + c * y[n] + d * z[n]);
}

/* Forms a stage's q and the first guess of its psi, and inverts. */
static bool take_stage(qg_model *model, combination q, combination psi, failure *why) {
    const qg_basin *basin = &model->basin;
#pragma omp parallel num_threads(basin->threads)
    for (ptrdiff_t top = 0; top < model->points; top += basin->nodes) {
#pragma omp for nowait
        for (ptrdiff_t j = 0; j < basin->ny; j++) {
            const ptrdiff_t row = top + j * basin->nx;
            combine_part(&q, row, row + basin->nx);
            combine_part(&psi, row, row + basin->nx);
        }
    }
    combine_part(&q, model->points, model->size);
    return qg_invert(model, q.to, psi.to, why);
}

static double *looking_back(double *const slots[REMEMBERED], const qg_model *model, int steps) {
    return slots[(model->counts->steps + REMEMBERED - (uint64_t)steps) % REMEMBERED];
}

/* The psi of dt seconds ahead, on the parabola through the past ones or on its tangent. */
static combination extrapolation(const qg_model *model, double dt, bool on_tangent, double *to) {
    const double a = model->clock.past_steps[0], b = a + model->clock.past_steps[1];
    const double bend = on_tangent ? 0 : dt;
    double last = 0, oldest = 0;
    if (model->counts->past_steps == 1) last = -dt / a;
    if (model->counts->past_steps == 2) {
        last = -dt * (bend + b) / (a * (b - a));
        oldest = dt * (bend + a) / (b * (b - a));
    }
    return (combination){to,
                         {1 - last - oldest, last, oldest},
                         {present_psi(model), looking_back(model->psi, model, 1),
                          looking_back(model->psi, model, 2)}};
}

/* It takes the oldest one's place. */
static double *next_psi(const qg_model *model) { return looking_back(model->psi, model, 2); }

/* Integrates the parabola through the rates of now, and of a and b seconds ago. Even steps give
 * the weights 23/12, -16/12 and 5/12. */
static bool adams_bashforth(qg_model *model, double dt, failure *why) {
    const double a = model->clock.past_steps[0], b = a + model->clock.past_steps[1];
    const double last = -dt * (dt / 3 + b / 2) / (a * (b - a));
    const double oldest = dt * (dt / 3 + a / 2) / (b * (b - a));
    const combination q = {model->q,
                           {1, dt * (1 - last - oldest), dt * last, dt * oldest},
                           {model->q, looking_back(model->rate, model, 0),
                            looking_back(model->rate, model, 1),
                            looking_back(model->rate, model, 2)}};
    return take_stage(model, q, extrapolation(model, dt, false, next_psi(model)), why);
}

/* Shu and Osher's scheme. Its stages stand at the end of the step and then at its middle, but off
 * the flow's path. So each guess follows the stage's own series, and errs by O(dt^3):
 *
 *   psi1 = psi + dt psi'                      along the tangent
 *   psi2 = psi + dt psi' / 2 + dt^2 psi'' / 4   with psi' from psi1, and psi'' from the last psi
 *   next = 2 psi2 - psi                       which is Heun's step */
static bool runge_kutta(qg_model *model, double dt, failure *why) {
    const double now = model->clock.time, *q = model->q, *psi = present_psi(model);
    double *stage_q = model->stage_q, *stage_psi = model->stage_psi, *rate = model->stage_rate;
    model->counts->runge_kutta_steps++;
    const combination q1 = {stage_q, {1, dt}, {q, looking_back(model->rate, model, 0)}};
    if (!take_stage(model, q1, extrapolation(model, dt, true, stage_psi), why)) return false;

    dynamics_rate(&model->dynamics, now + dt, stage_psi, stage_q, rate, NULL);
    const double ratio = model->counts->past_steps ? dt / model->clock.past_steps[0] : 0;
    const double ahead = (1 + ratio) / 2, behind = ratio * ratio / 2;
    const combination q2 = {stage_q, {0.75, 0.25, dt / 4}, {q, stage_q, rate}};
    const combination psi2 = {stage_psi,
                              {1 - ahead - behind, ahead, behind},
                              {psi, stage_psi, looking_back(model->psi, model, 1)}};
    if (!take_stage(model, q2, psi2, why)) return false;

    dynamics_rate(&model->dynamics, now + dt / 2, stage_psi, stage_q, rate, NULL);
    const combination q3 = {model->q, {1.0 / 3, 2.0 / 3, dt * 2 / 3}, {q, stage_q, rate}};
    return take_stage(model, q3, (combination){next_psi(model), {2, -1}, {stage_psi, psi}}, why);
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
    if (!(adams_bashforth_is_safe(model, speed, dt) ? adams_bashforth : runge_kutta)(model, dt,
                                                                                     why))
        return false;
    model->clock = (qg_clock){end, {dt, model->clock.past_steps[0]}};
    counts->steps++;
    if (counts->past_steps < REMEMBERED - 1) counts->past_steps++;
    return true;
}

bool qg_step(qg_model *model, double until, failure *why) {
    qg_counts *counts = model->counts;
    const double now = model->clock.time;
    double speed = 0;
    dynamics_rate(&model->dynamics, now, present_psi(model), model->q,
                  looking_back(model->rate, model, 0), &speed);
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
