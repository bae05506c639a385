#include "linear_system.h"

#include <math.h>

typedef icmg_status library_call(icmg_solver *, const double *, double *, icmg_error *);

/* The output starts as NaN, to show any entry that the library reads or leaves out. */
static double *output_of(library_call *call, const trial *t, const double *input) {
    icmg_error error;
    double *output = zeros(t->summary.unknowns);
    for (size_t n = 0; n < t->summary.unknowns; n++) output[n] = NAN;
    ASSERT_OK(call(t->solver, input, output, &error), error);
    return output;
}

double *apply_operator(const trial *t, const double *x) { return output_of(icmg_apply, t, x); }

double *apply_preconditioner(const trial *t, const double *x) {
    return output_of(icmg_precondition, t, x);
}

double *make_rhs(const trial *t) { return output_of(icmg_make_rhs, t, t->sample->f); }
