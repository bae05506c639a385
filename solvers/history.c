#include "solvers/history.h"

icmg_status explain_shortfall(icmg_status status, icmg_method method, const history *past,
                              double tolerance, icmg_error *error) {
    const char *name = icmg_method_name(method);
    if (status == ICMG_NO_MEMORY)
        return fail(error, status, "there is not enough memory for the vectors of %s", name);
    const double residual = past->residuals[past->count - 1];
    const char *what = "stalled", *advice = "try gcr, or double precision";
    if (status == ICMG_STALLED && residual < 1e-4)
        advice = "that is this problem's round-off, so loosen the tolerance";
    if (status == ICMG_DIVERGED) what = "diverged";
    if (status == ICMG_NOT_CONVERGED) what = "had not converged", advice = "allow more iterations";
    if (status == ICMG_BREAKDOWN) what = "broke down", advice = "the operator may not be definite";
    if (status == ICMG_CALLBACK_FAILED)
        what = "was stopped by a callback", advice = "x is the best iterate";
    if (status == ICMG_EXPANSION_DIVERGED)
        what = "diverged", advice = "the domain is not thin, so use hybrid or mg";
    return fail(error, status, "%s %s after %d iterations, at a residual of %.3g against %g; %s",
                name, what, past->count - 1, residual, tolerance, advice);
}
