#include "qg/model/limits.h"

#include <math.h>
#include <string.h>

/* The largest stable product of the step and a rate. WENO's upwinding is some of each kind. */
typedef struct {
    double oscillation, decay, upwind;
} stability;

static const stability LIMITS[] = {
    [QG_ADAMS_BASHFORTH] = {0.72, 0.54, 0.39}, [QG_RUNGE_KUTTA] = {1.7, 2.5, 1.43}};

/* Of a limit: the default CFL number, and what an automatic step may reach. */
static const double USUAL_SHARE = 0.8, MOST_SHARE = 0.95;
static const double LEAST_STEPS_A_WIND_RECORD = 4;

static double most_cfl(const qg_model *model, qg_stepper stepper) {
    return model->dynamics.advection == QG_WENO ? LIMITS[stepper].upwind
                                                : LIMITS[stepper].oscillation;
}

double qg_most_cfl(const qg_model *model) { return most_cfl(model, QG_RUNGE_KUTTA); }

/* The share of the stepper's limit that the shortest waves take for each second of the step. The
 * longest waves are other modes, so their limit does not add to this. */
static double load_a_second(const qg_model *model, qg_stepper stepper, double speed) {
    return speed / most_cfl(model, stepper) + model->fastest_decay / LIMITS[stepper].decay;
}

bool limits_allow_adams_bashforth(const qg_model *model, double speed, double step) {
    return model->fastest_wave * step < LIMITS[QG_ADAMS_BASHFORTH].oscillation &&
           load_a_second(model, QG_ADAMS_BASHFORTH, speed) * step < 1;
}

/* The CFL number holds for the flow, for the fastest wave, and for what the wind could make of
 * water at rest within the step. */
double limits_longest_step(const qg_model *model, double speed) {
    const qg_wind *wind = &model->dynamics.wind;
    const double fastest =
        fmax(fmax(speed, model->fastest_wave), sqrt(wind->acceleration * model->cfl));
    const double steps_a_second =
        fmax(fmax(fastest / model->cfl, load_a_second(model, model->stepper, speed) / MOST_SHARE),
             LEAST_STEPS_A_WIND_RECORD / wind->least_gap);
    return steps_a_second > 0 ? 1 / steps_a_second : INFINITY;
}

/* Of the shortest wave. A free surface holds it back, most plainly over a single layer. */
static double bound_decay(qg_model *model, const qg_setup *setup) {
    const double shortest = 4 / (setup->dx * setup->dx) + 4 / (setup->dy * setup->dy);
    double *radii = model->sums;
    const bool has_modes =
        setup->surface_gravity > 0 && icmg_get_modes(model->solver, radii, NULL, NULL) == ICMG_OK;
    const double stretching = has_modes ? 1 / (radii[0] * radii[0]) : 0;
    return (setup->bottom_drag + (setup->viscosity + setup->biharmonic * shortest) * shortest) *
           shortest / (shortest + stretching);
}

/* The longest barotropic Rossby wave, and the wave along a step as high as all the relief. */
static double bound_waves(const qg_model *model, const qg_setup *setup) {
    const qg_basin *basin = &model->basin;
    const double length = fmax(setup->dx * (double)setup->nx, setup->dy * (double)setup->ny);
    double top_and_minus_foot[2] = {-INFINITY, -INFINITY};
    for (ptrdiff_t at = 0; at < basin->padded; at++) {
        if (basin->water[at] == 0) continue;
        top_and_minus_foot[0] = fmax(top_and_minus_foot[0], model->dynamics.bottom_pv[at]);
        top_and_minus_foot[1] = fmax(top_and_minus_foot[1], -model->dynamics.bottom_pv[at]);
    }
    ranks_max(top_and_minus_foot, 2);
    return fabs(setup->beta) * length / (2 * M_PI) +
           (top_and_minus_foot[0] + top_and_minus_foot[1]) / 2;
}

/* The frequency of the fastest wave, from below, by the power method. Without forcing and friction
 * the equations of a faint flow are linear, and antisymmetric in the norm of the energy. */
static bool measure_waves(qg_model *model, double *frequency, failure *why) {
    enum { ITERATIONS = 40 };
    const double faint_energy = 1e-40;
    const qg_basin *basin = &model->basin;
    double *const zeros = model->q, *psi = model->stage_psi, *rate = model->stage_rate;
    qg_dynamics linear = model->dynamics;
    linear.advection = QG_ARAKAWA;
    linear.bottom_drag = linear.viscosity = linear.biharmonic = linear.no_slip = 0;
    linear.shear = model->mean; /* zeros too, at rest */
    linear.wind = (qg_wind){.present = zeros};
    for (ptrdiff_t point = 0; point < model->points; point++) {
        const ptrdiff_t node = point % basin->nodes, row = basin->first_j + node / basin->nx;
        const double place = (double)(row * basin->whole_nx + basin->first_i + node % basin->nx);
        rate[point] = basin->wet[node] * sin(place * place);
    }
    for (int n = 0; n < ITERATIONS; n++) {
        if (!qg_invert(model, rate, psi, why)) return false;
        *frequency = sqrt(qg_energy(model, psi) / faint_energy);
        if (*frequency == 0) break;
        for (ptrdiff_t point = 0; point < model->points; point++) psi[point] /= *frequency;
        dynamics_rate(&linear, 0, psi, zeros, rate, NULL);
        memset(psi, 0, sizeof *psi * (size_t)model->points);
    }
    *model->counts = (qg_counts){0};
    return true;
}

static bool check_rate(const qg_model *model, const char *cause, double rate, double limit,
                       failure *why) {
    return rate * model->time_step <= limit ||
           FAIL(why,
                "a step of %g s is unstable: it must be under %.4g s for %s; shorten time.step, or "
                "set it to auto",
                model->time_step, limit / rate, cause);
}

static bool check_step(qg_model *model, failure *why) {
    const stability *limits = &LIMITS[QG_RUNGE_KUTTA];
    double shear = 0, frequency = 0;
    for (ptrdiff_t k = 0; k < model->basin.nz; k++)
        shear = fmax(shear, fabs(model->dynamics.shear[k]));
    const double speed = shear / model->basin.dx;
    /* Upwinding damps the shortest wave too, at 16/15 of the speed. */
    const double upwinding = model->dynamics.advection == QG_WENO ? speed * 16 / 15 : 0;
    const bool waves_are_safe = model->fastest_wave * model->time_step <= limits->oscillation;
    return check_rate(model, "the background shear", speed, qg_most_cfl(model), why) &&
           check_rate(model, "the friction (viscosity, biharmonic and bottom_drag)",
                      model->fastest_decay + upwinding, limits->decay, why) &&
           (waves_are_safe || measure_waves(model, &frequency, why)) &&
           check_rate(model, "the fastest Rossby wave (beta and topography)", frequency,
                      limits->oscillation, why);
}

bool limits_prepare(qg_model *model, const qg_setup *setup, failure *why) {
    const double most = most_cfl(model, model->stepper);
    model->fastest_decay = bound_decay(model, setup);
    model->fastest_wave = bound_waves(model, setup);
    model->cfl = setup->cfl > 0 ? setup->cfl : USUAL_SHARE * most;
    if (model->cfl > most)
        return FAIL(why, "cfl is %g, but this stepper and advection are stable only up to %g%s",
                    model->cfl, most, model->stepper == QG_RUNGE_KUTTA ? "" : "; rk3 allows more");
    return model->time_step == 0 || check_step(model, why);
}
