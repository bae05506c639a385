/* A checked copy of a coefficient, at the lowest rank that holds it. */
#ifndef SOLVERS_PROBLEM_COEFFICIENT_H
#define SOLVERS_PROBLEM_COEFFICIENT_H

#include "solvers/problem/mesh.h"

/* value = profile[k] * planes[k][j][i]. A plane that is uniform is one row, of ones or zeros. Any
 * other has zeros over land. */
typedef struct {
    int depth; /* of the plane: 1 unless the value varies both along z and across it */
    size_t row_step, level_step;
    double *planes, *profile;
    double least, largest; /* of the plane over water; largest is 0 if the value is 0 */
} coefficient;

typedef enum { ANY_FINITE, NOT_NEGATIVE, POSITIVE, POSITIVE_OR_ALL_ZERO } value_rule;

typedef struct {
    const char *name;
    icmg_field field;
    double fallback;
    value_rule rule;
    int levels;
    bool on_interfaces;
} field_input;

icmg_status field_check_shape(const field_input *input, bool has_nodes, icmg_error *error);
double field_value(const field_input *input, const mesh_geometry *mesh, int i, int j, int k);

/* Refuses a value that breaks the rule, and says where it is. */
icmg_status field_check_value(const field_input *input, const mesh_geometry *mesh, int i, int j,
                              int k, icmg_error *error);

/* The same for values[nz], which may be NULL, and must be finite. */
icmg_status profile_check(const char *name, const double *values, int nz, icmg_error *error);

/* Collective. */
icmg_status coefficient_create(coefficient *result, const field_input *input,
                               const mesh_geometry *mesh, pool *memory, icmg_error *error);

static inline const double *coefficient_row(const coefficient *value, int j, int k) {
    return value->planes + MIN(k, value->depth - 1) * value->level_step + j * value->row_step;
}

static inline bool coefficient_is_uniform(const coefficient *value) { return !value->row_step; }

#endif
