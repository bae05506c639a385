/* The discrete problem as a plain list of couplings, which shares no code with the library.
 *
 * A vector holds `unknowns` values: level by level, the columns of reference_grid.h. Those of dry
 * cells have no volume, and are zero. A part is a connected set of unknowns: a basin, or where g =
 * 0 one level of it.
 */
#ifndef TESTS_REFERENCE_H
#define TESTS_REFERENCE_H

#include "reference_grid.h"

typedef struct {
    size_t p, q;
    double conductance;
} reference_link;

/* A shore unknown's equation is   sum weight (v[p] - given mean at p) = 0,   over its terms. */
typedef struct {
    size_t shore, p;
    double weight;
} reference_term;

/* The balance of unknown p is   sum conductance (v[q] - v[p]) - sink[p] v[p] = source[p]. */
typedef struct {
    reference_grid grid;
    size_t nz, unknowns, link_count, term_count;
    double *dz;
    reference_link *links;
    reference_term *terms;
    double *sink, *source, *volume, *circulation;
    size_t *part;            /* the lowest unknown of the same part */
    double *mean;            /* [basin][nz]; zero in a basin without a shore */
    unsigned char *singular; /* by part */
    int terms_span_levels;
    double removed_mean; /* the largest magnitude */
} reference;

reference *reference_create(const icmg_problem *problem, const double *f);
void reference_destroy(reference *ref);

/* The value of a coefficient at a node and level; `fallback` is its default. */
double field_at(const icmg_problem *problem, icmg_field field, double fallback, size_t node,
                size_t k);

void reference_set_circulation(reference *ref, size_t column, const double *circulation);

static inline size_t reference_basin(const reference *ref, size_t unknown) {
    return ref->grid.columns[unknown % ref->grid.column_count].basin;
}

static inline int reference_is_shore(const reference *ref, size_t unknown) {
    return ref->grid.basins[reference_basin(ref, unknown)].shore ==
           unknown % ref->grid.column_count;
}

static inline int reference_is_dry(const reference *ref, size_t unknown) {
    return ref->volume[unknown] == 0;
}

static inline int reference_has_water(const reference *ref, size_t node, size_t k) {
    const reference_grid *grid = &ref->grid;
    return grid->wet[node] &&
           !reference_is_dry(ref, k * grid->column_count + grid->column_of[node]);
}

/* ---- Measures, for grids of any size. The caller frees the vectors. ---- */

/* source - balance, summed in long double. A shore's entry is minus the sum of its terms. */
double *reference_defect(const reference *ref, const double *v);

/* Minus the balances of v, shores included: the symmetric operator. */
double *reference_apply(const reference *ref, const double *v);

/* sqrt(sum r^2 / volume) without the shores, relative to the same for v = mean. */
double reference_residual(const reference *ref, const double *v);

/* The relative residual that rounding v to double may cause. */
double reference_round_off(const reference *ref, const double *v);

/* The volume mean of v, by part. */
double *reference_volume_means(const reference *ref, const double *v);

/* The largest error of a shore's equation, or volume mean of a singular part, over max |v|. */
double reference_mean_error(const reference *ref, const double *v);

/* ---- The direct solution, for small grids ---- */

double *reference_solve(const reference *ref);

#endif
