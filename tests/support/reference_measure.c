#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "reference.h"
#include "support.h"

static long double *negated_balances(const reference *ref, const double *v) {
    long double *sum = allocate(ref->unknowns, sizeof *sum);
    for (size_t p = 0; p < ref->unknowns; p++) sum[p] = (long double)ref->sink[p] * v[p];
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        long double flux = link->conductance * ((long double)v[link->q] - v[link->p]);
        sum[link->p] -= flux;
        sum[link->q] += flux;
    }
    return sum;
}

static double *round_and_free(long double *values, size_t count) {
    double *rounded = zeros(count);
    for (size_t n = 0; n < count; n++) rounded[n] = (double)values[n];
    free(values);
    return rounded;
}

static double given_mean(const reference *ref, size_t unknown) {
    return ref->mean[reference_basin(ref, unknown) * ref->nz + unknown / ref->grid.column_count];
}

double *reference_apply(const reference *ref, const double *v) {
    return round_and_free(negated_balances(ref, v), ref->unknowns);
}

double *reference_defect(const reference *ref, const double *v) {
    long double *defect = negated_balances(ref, v);
    for (size_t p = 0; p < ref->unknowns; p++)
        defect[p] = reference_is_shore(ref, p) ? 0 : defect[p] + ref->source[p];
    for (const reference_term *term = ref->terms; term < ref->terms + ref->term_count; term++)
        defect[term->shore] -= term->weight * ((long double)v[term->p] - given_mean(ref, term->p));
    return round_and_free(defect, ref->unknowns);
}

static double norm_and_free(const reference *ref, double *r) {
    long double sum = 0;
    for (size_t p = 0; p < ref->unknowns; p++)
        if (!reference_is_shore(ref, p) && !reference_is_dry(ref, p))
            sum += (long double)r[p] * r[p] / ref->volume[p];
    free(r);
    return (double)sqrtl(sum);
}

static double norm_at_rest(const reference *ref) {
    double *rest = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++) rest[p] = given_mean(ref, p);
    double norm = norm_and_free(ref, reference_defect(ref, rest));
    free(rest);
    return norm;
}

double reference_residual(const reference *ref, const double *v) {
    return norm_and_free(ref, reference_defect(ref, v)) / norm_at_rest(ref);
}

/* epsilon (|A| |v| + |source|) */
double reference_round_off(const reference *ref, const double *v) {
    double *bound = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++)
        bound[p] = ref->sink[p] * fabs(v[p]) + fabs(ref->source[p]);
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        double flux = link->conductance * (fabs(v[link->p]) + fabs(v[link->q]));
        bound[link->p] += flux;
        bound[link->q] += flux;
    }
    return DBL_EPSILON * norm_and_free(ref, bound) / norm_at_rest(ref);
}

double *reference_volume_means(const reference *ref, const double *v) {
    long double *mean = allocate(ref->unknowns, sizeof *mean);
    long double *volume = allocate(ref->unknowns, sizeof *volume);
    for (size_t p = 0; p < ref->unknowns; p++) volume[ref->part[p]] += ref->volume[p];
    for (size_t p = 0; p < ref->unknowns; p++)
        if (!reference_is_dry(ref, p))
            mean[ref->part[p]] += v[p] * (ref->volume[p] / volume[ref->part[p]]);
    free(volume);
    return round_and_free(mean, ref->unknowns);
}

double reference_mean_error(const reference *ref, const double *v) {
    double *defect = reference_defect(ref, v), *mean = reference_volume_means(ref, v), error = 0;
    for (size_t p = 0; p < ref->unknowns; p++)
        if (reference_is_shore(ref, p)) error = worst_of(error, fabs(defect[p]));
    for (size_t part = 0; part < ref->unknowns; part++)
        if (ref->singular[part]) error = worst_of(error, fabs(mean[part]));
    free(defect);
    free(mean);
    return error / largest_magnitude(v, ref->unknowns);
}
