/* A checked copy of a coefficient, at the lowest rank that holds it. */
#ifndef SOLVERS_PROBLEM_COEFFICIENT_H
#define SOLVERS_PROBLEM_COEFFICIENT_H

#include "constraints/coasts.h"

/* value = profile[k] * plane[k][node], with zeros over land. */
typedef struct {
    int depth; /* of the plane: 1 unless the value varies both along z and across it */
    size_t nodes;
    double *plane, *profile;
    double least, largest; /* of the plane over water; largest is 0 if the value is 0 */
} coefficient;

typedef enum { ANY_FINITE, NOT_NEGATIVE, POSITIVE } value_rule;

typedef struct {
    const char *name;
    icmg_field field;
    double fallback;
    value_rule rule;
    int levels;
} field_input;

icmg_status field_check_shape(const field_input *input, bool has_nodes, icmg_error *error);
double field_value(const field_input *input, const mesh_geometry *mesh, int node, int k);

/* Refuses a value that breaks the rule, and says where it is. */
icmg_status field_check_value(const field_input *input, const mesh_geometry *mesh, int node, int k,
                              icmg_error *error);

/* The same for values[nz], which may be NULL, and must be finite. */
icmg_status profile_check(const char *name, const double *values, int nz, icmg_error *error);

/* This and the last are collective. */
icmg_status coefficient_create(coefficient *result, const field_input *input,
                               const mesh_geometry *mesh, pool *memory, icmg_error *error);

static inline const double *coefficient_plane(const coefficient *value, int k) {
    return value->plane + (size_t)MIN(k, value->depth - 1) * value->nodes;
}

bool coefficient_is_level_in_basins(const coefficient *value, const coastline *coasts,
                                    communicator *ranks, pool *scratch);

#endif
