#include "solvers/iteration.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A residual this many times the best has diverged: after a stall, or at once. */
static const double DIVERGENCE = 10, BLOW_UP = 1e12;
/* A relative residual that has about half of a double's digits. */
static const double ROUND_OFF = 1e-7;
/* An iterate with a relative residual above this is of little use. */
static const double USABLE = 1e-4;

void progress_note(progress *pace, double residual) {
    pace->idle_steps++;
    if (residual < pace->gain * pace->best) {
        pace->best = residual;
        pace->idle_steps = 0;
    }
}

bool progress_has_stalled(const progress *pace) {
    return pace->patience && pace->idle_steps >= pace->patience;
}

outer_loop iteration_create(const icmg_options *options, communicator *ranks, pool *memory) {
    enum { FIRST_CAPACITY = 128 };
    return (outer_loop){options, ranks, memory, TAKE(memory, FIRST_CAPACITY, double),
                        .capacity = FIRST_CAPACITY};
}

void iteration_begin(outer_loop *loop, double gain, int patience) {
    loop->count = -1;
    loop->residual = INFINITY;
    loop->pace = (progress){gain, patience, INFINITY, 0};
}

icmg_status iteration_record(outer_loop *loop, double residual) {
    if (loop->count + 1 == loop->capacity) {
        double *longer = TAKE(loop->memory, 2 * (size_t)loop->capacity, double);
        loop->memory->failed = false;
        if (!comm_all(loop->ranks, longer != NULL) || !longer) return ICMG_NO_MEMORY;
        loop->history = memcpy(longer, loop->history, sizeof *longer * (size_t)loop->capacity);
        loop->capacity *= 2;
    }
    loop->history[++loop->count] = residual;
    return ICMG_OK;
}

icmg_status iteration_advance(outer_loop *loop, double residual) {
    loop->residual = residual;
    progress_note(&loop->pace, residual);
    return iteration_record(loop, residual);
}

icmg_status iteration_verdict(const outer_loop *loop) {
    const double residual = loop->residual, best = loop->pace.best;
    if (comm_status(loop->ranks, NULL)) return ICMG_MPI_FAILED;
    if (!isfinite(residual) || residual > BLOW_UP * best) return ICMG_DIVERGED;
    if (progress_has_stalled(&loop->pace))
        return residual > DIVERGENCE * best ? ICMG_DIVERGED : ICMG_STALLED;
    return iterations_left(loop) > 0 ? ICMG_OK : ICMG_NOT_CONVERGED;
}

icmg_status iteration_run(outer_loop *loop, const iteration_steps *steps, void *context) {
    icmg_status status = ICMG_OK;
    while (!status) {
        /* Settling changes the residual, which must then pass again. */
        if (steps->settle && iteration_has_converged(loop)) steps->settle(context);
        if (iteration_has_converged(loop)) return ICMG_OK;
        status = iteration_verdict(loop);
        const bool may_change =
            steps->change_method && status != ICMG_NOT_CONVERGED && status != ICMG_MPI_FAILED;
        if (may_change && steps->change_method(context))
            status = ICMG_OK;
        else if (!status)
            status = steps->step(context);
    }
    if (steps->settle && isfinite(loop->residual)) steps->settle(context);
    return iteration_has_converged(loop) && status != ICMG_CALLBACK_FAILED ? ICMG_OK : status;
}

void iteration_report(outer_loop *loop, icmg_method method, icmg_report *report) {
    report->method = method;
    report->iterations = loop->count;
    report->residual = loop->history[loop->count] = loop->residual;
    report->history = loop->history;
}

static double best_until(const outer_loop *loop, int last) {
    double best = INFINITY;
    for (int n = 0; n <= last; n++) best = fmin(best, loop->history[n]);
    return best;
}

/* Whether the pace of the later half of the iterations would reach the tolerance in a bearable
 * number more. A few are too few to tell. */
static bool is_moving(const outer_loop *loop) {
    enum { FEW = 8, BEARABLE = 10000 };
    if (loop->count < FEW) return true;
    const int half = loop->count / 2;
    const double best = best_until(loop, loop->count);
    const double pace = log(best_until(loop, loop->count - half) / best) / half;
    return pace * MAX(BEARABLE, 10.0 * loop->count) > log(best / loop->options->tolerance);
}

static const char *another_way(const icmg_options *options, icmg_method method) {
    if (method == ICMG_METHOD_GCR) return "check the coefficients, or try a larger restart";
    return options->precision == ICMG_PRECISION_MIXED ? "try gcr, or double precision" : "try gcr";
}

/* GCR's recurrence does not see the rounding of the iterate, and the true residual does. */
static bool recurrence_fell_further(const outer_loop *loop, icmg_method method) {
    return method == ICMG_METHOD_GCR && !loop->options->max_norm && loop->count > 0 &&
           loop->history[loop->count - 1] < loop->residual / 2;
}

/* Twice the residual, rounded up to one digit. */
static double tolerance_in_reach(double residual) {
    const double unit = pow(10, floor(log10(2 * residual)));
    return ceil(2 * residual / unit) * unit;
}

/* Rounding stops a well-scaled problem only below ROUND_OFF. It stops one sooner whose terms differ
 * by many orders, as a thin ocean's do; above USABLE that is most often a matter of units. */
static const char *advice_on_stall(const outer_loop *loop, icmg_method method, icmg_error *text) {
    const double gained = loop->residual / (loop->options->max_norm ? loop->history[0] : 1);
    if (gained > 0 && gained < (loop->has_faint_terms ? ROUND_OFF : USABLE)) {
        const bool is_high = gained >= ROUND_OFF;
        snprintf(text->message, sizeof text->message,
                 "that %s this problem's round-off in double precision, so loosen the tolerance to "
                 "%.0e%s",
                 !is_high || recurrence_fell_further(loop, method) ? "is" : "may be",
                 tolerance_in_reach(loop->residual),
                 is_high ? ", or check the units of terms that differ so much in size" : "");
        return text->message;
    }
    if (gained < 1e-2 && method == ICMG_METHOD_GCR)
        return "its terms may differ too much in size, so check the units of the steps, the levels "
               "and the coefficients";
    if (gained < 1e-2)
        return "check the units of the steps, the levels and the coefficients, or try gcr";
    return another_way(loop->options, method);
}

icmg_status iteration_explain(const outer_loop *loop, icmg_method method, icmg_status status,
                              icmg_error *error) {
    const char *name = icmg_method_name(method);
    if (status == ICMG_NO_MEMORY)
        return fail(error, status, "there is not enough memory for the vectors of %s", name);
    const double residual = loop->residual;
    icmg_error text;
    const char *what = "stalled", *advice = advice_on_stall(loop, method, &text);
    if (status == ICMG_DIVERGED) what = "diverged", advice = another_way(loop->options, method);
    if (status == ICMG_NOT_CONVERGED && is_moving(loop))
        what = "had not converged", advice = "allow more iterations";
    else if (status == ICMG_NOT_CONVERGED)
        what = "had not converged, and was hardly gaining,";
    if (status == ICMG_BREAKDOWN) what = "broke down", advice = "the operator may not be definite";
    if (status == ICMG_CALLBACK_FAILED)
        what = "was stopped by a callback", advice = "x is the best iterate";
    if (status == ICMG_EXPANSION_DIVERGED)
        what = "diverged", advice = "the domain is not thin, so use hybrid or mg";
    return fail(error, status, "%s %s after %d iterations, at a residual of %.3g against %g; %s",
                name, what, loop->count, residual, loop->options->tolerance, advice);
}
