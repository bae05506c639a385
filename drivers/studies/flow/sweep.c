#include "studies/flow/sweep.h"

#include <math.h>
#include <string.h>

#include "mg/support/lapack.h"
#include "studies/flow/march.h"

static const char PURPOSE[] = "the sweep";

static double *allocate_values(flow_sweep *sweep, size_t count, failure *why) {
    return pool_allocate(sweep->memory, count, sizeof(double), PURPOSE, why);
}

static void clear_values(double *values, int count) {
    memset(values, 0, (size_t)count * sizeof *values);
}

bool sweep_create(flow_sweep *sweep, int n, double growth_limit, pool *memory, failure *why) {
    const size_t width = (size_t)march_width(n);
    *sweep = (flow_sweep){.growth_limit = growth_limit, .memory = memory};
    sweep->strips = pool_allocate(memory, (size_t)n, sizeof *sweep->strips, PURPOSE, why);
    sweep->guesses = allocate_values(sweep, width, why);
    sweep->inflow = allocate_values(sweep, width, why);
    return sweep->strips && sweep->guesses && sweep->inflow &&
           flow_operator_allocate(&sweep->linear, n, memory, why) &&
           flow_field_allocate(&sweep->scratch, n, memory, why) &&
           flow_field_allocate(&sweep->no_forcing, n, memory, why);
}

/* A strip keeps its arrays from one linearisation to the next. */
static bool allocate_strip(flow_sweep *sweep, sweep_strip *strip, failure *why) {
    if (strip->influence) return true;
    const size_t width = (size_t)march_width(sweep->linear.n);
    strip->pivots = pool_allocate(sweep->memory, width, sizeof(int), PURPOSE, why);
    double *values = allocate_values(sweep, 2 * width * (width + 1), why);
    if (!strip->pivots || !values) return false;
    strip->influence = values;
    strip->response = strip->influence + width * width;
    strip->offset = strip->response + width * width;
    strip->unguided = strip->offset + width;
    return true;
}

/* Marches a chirp, which holds every wavelength, to the last row that keeps within the limit. A
 * strip has one row at least. */
static int measure_strip_end(flow_sweep *sweep, int begin) {
    const int n = sweep->linear.n, width = march_width(n);
    clear_values(sweep->guesses, width);
    clear_values(sweep->inflow, width);
    for (int i = 0; i < n - 1; i++) sweep->guesses[i] = cos(i * i);
    march_start(&sweep->no_forcing, begin, sweep->guesses, sweep->inflow, &sweep->scratch);
    for (int j = begin; j < n; j++) {
        march_rows(&sweep->linear, &sweep->no_forcing, j, j + 1, &sweep->scratch);
        double growth = 0;
        for (int i = 1; i < n; i++)
            growth = fmax(growth, fabs(sweep->scratch.u[flow_at(n, i, j + 1)]));
        if (j > begin && growth > sweep->growth_limit) return j;
        sweep->growth = fmax(sweep->growth, growth);
    }
    return n;
}

static void march_strip(const flow_sweep *sweep, const sweep_strip *strip,
                        const flow_field *forcing, const double *inflow, flow_field *x) {
    march_start(forcing, strip->begin, sweep->guesses, inflow, x);
    march_rows(&sweep->linear, forcing, strip->begin, strip->end, x);
}

static void set_column(double *matrix, int width, int column, const double *values) {
    for (int row = 0; row < width; row++) matrix[row * width + column] = values[row];
}

/* One homogeneous march for each guess gives the maps G and C to the guesses and the inflow of
 * the next strip, whose response is then C / G. `next` is NULL at the top wall. */
static bool factor_strip(flow_sweep *sweep, sweep_strip *strip, sweep_strip *next) {
    const int width = march_width(sweep->linear.n);
    for (int guess = 0; guess < width; guess++) {
        for (int row = 0; row < width; row++) {
            sweep->guesses[row] = row == guess;
            sweep->inflow[row] = strip->response[row * width + guess];
        }
        march_strip(sweep, strip, &sweep->no_forcing, sweep->inflow, &sweep->scratch);
        march_read_guesses(&sweep->scratch, strip->end, sweep->guesses);
        set_column(strip->influence, width, guess, sweep->guesses);
        if (!next) continue;
        march_read_inflow(&sweep->scratch, strip->end, sweep->inflow);
        set_column(next->response, width, guess, sweep->inflow);
    }
    int info;
    dgetrf_(&width, &width, strip->influence, &width, strip->pivots, &info);
    if (info == 0 && next)
        dgetrs_("N", &width, &width, strip->influence, &width, strip->pivots, next->response,
                &width, &info, 1);
    return info == 0;
}

sweep_status sweep_prepare(flow_sweep *sweep, const flow_scheme *scheme, const flow_field *basic,
                           failure *why) {
    flow_linearise(scheme, basic, &sweep->linear);
    sweep->growth = 0;
    sweep->strip_count = 0;
    for (int row = 0; row < basic->n;) {
        sweep_strip *strip = &sweep->strips[sweep->strip_count++];
        if (!allocate_strip(sweep, strip, why)) return SWEEP_OUT_OF_MEMORY;
        strip->begin = row;
        strip->end = row = measure_strip_end(sweep, row);
    }
    for (int s = 0; s < sweep->strip_count; s++) {
        sweep_strip *strip = &sweep->strips[s];
        if (factor_strip(sweep, strip, strip->end < basic->n ? strip + 1 : NULL)) continue;
        (void)FAIL(why, "the influence matrix of rows %d to %d is singular", strip->begin,
                   strip->end - 1);
        return SWEEP_SINGULAR;
    }
    return SWEEP_READY;
}

/* sum += sign * response * guesses */
static void add_response(const sweep_strip *strip, int width, double sign, const double *guesses,
                         double *sum) {
    for (int row = 0; row < width; row++) {
        const double *weights = strip->response + row * width;
        double product = 0;
#pragma omp simd reduction(+ : product)
        for (int column = 0; column < width; column++) product += weights[column] * guesses[column];
        sum[row] += sign * product;
    }
}

/* Upward: the particular solution of each strip gives the offset of the next. */
static void eliminate(flow_sweep *sweep, const flow_field *forcing, flow_field *x) {
    const int width = march_width(x->n);
    clear_values(sweep->guesses, width);
    for (int s = 0; s < sweep->strip_count; s++) {
        sweep_strip *strip = &sweep->strips[s], *next = strip + 1;
        march_strip(sweep, strip, forcing, strip->offset, x);
        march_read_guesses(x, strip->end, strip->unguided);
        if (strip->end == x->n) break;
        march_read_inflow(x, strip->end, next->offset);
        add_response(next, width, -1, strip->unguided, next->offset);
    }
}

/* Downward: each strip takes the guesses that lead to those of the strip above. */
static void substitute(flow_sweep *sweep, const flow_field *forcing, flow_field *x) {
    const int width = march_width(x->n), one = 1;
    clear_values(sweep->guesses, width);
    for (int s = sweep->strip_count - 1; s >= 0; s--) {
        const sweep_strip *strip = &sweep->strips[s];
        for (int m = 0; m < width; m++) {
            sweep->guesses[m] -= strip->unguided[m];
            sweep->inflow[m] = strip->offset[m];
        }
        int info;
        dgetrs_("T", &width, &one, strip->influence, &width, strip->pivots, sweep->guesses, &width,
                &info, 1);
        add_response(strip, width, 1, sweep->guesses, sweep->inflow);
        march_strip(sweep, strip, forcing, sweep->inflow, x);
    }
}

void sweep_solve(flow_sweep *sweep, const flow_field *forcing, flow_field *x) {
    const int n = x->n;
    eliminate(sweep, forcing, x);
    substitute(sweep, forcing, x);
    clear_values(x->u + flow_at(n, 0, n), n);
    clear_values(x->v + flow_at(n, 0, n), n);
    clear_values(x->v + flow_at(n, 0, -1), n);
    clear_values(x->p + flow_at(n, 0, -1), n);
}
