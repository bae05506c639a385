#include "io/field.h"

#include <math.h>
#include <string.h>

#include "io/layout.h"

bool field_read(dataset *file, const file_grid *grid, const variable *stored, field *result,
                failure *why) {
    layout order;
    if (!layout_find(file, grid, stored, &order, why)) return false;
    memcpy(result->lengths, order.lengths, sizeof result->lengths);
    double *in_file_order = result->values = dataset_read(file, stored, why);
    if (!in_file_order) return false;
    if (layout_is_identity(&order)) return true;
    result->values = pool_allocate(&file->memory, stored->count, sizeof(double), stored->name, why);
    if (!result->values) return false;
    layout_from_file(&order, in_file_order, result->values);
    pool_free(&file->memory, in_file_order);
    return true;
}

bool field_read_if_present(dataset *file, const file_grid *grid, const char *name, field *result,
                           failure *why) {
    *result = (field){0};
    if (dataset_find(file, name) == NO_ID) return true;
    variable stored;
    return dataset_describe(file, name, &stored, why) &&
           field_read(file, grid, &stored, result, why);
}

bool field_read_profile(dataset *file, const file_grid *grid, const char *name, double **profile,
                        failure *why) {
    field source;
    *profile = NULL;
    if (!field_read_if_present(file, grid, name, &source, why)) return false;
    if (!source.values) return true;
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (source.lengths[role] > 1)
            return FAIL(why, "%s varies along %s, but may depend on z alone", name,
                        grid->axes[role].name);
    size_t nz = grid->axes[AXIS_Z].length;
    *profile = pool_allocate(&file->memory, nz, sizeof **profile, name, why);
    if (!*profile) return false;
    for (size_t k = 0; k < nz; k++) (*profile)[k] = field_at(&source, (node_index){.k = k});
    return true;
}

size_t field_count(const field *source) {
    return source->lengths[AXIS_Z] * source->lengths[AXIS_Y] * source->lengths[AXIS_X];
}

node_index field_node(const field *source, size_t position) {
    size_t ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    return (node_index){position / nx / ny, position / nx % ny, position % nx};
}

double field_at(const field *source, node_index node) {
    size_t nz = source->lengths[AXIS_Z], ny = source->lengths[AXIS_Y], nx = source->lengths[AXIS_X];
    size_t k = nz > 1 ? node.k : 0, j = ny > 1 ? node.j : 0, i = nx > 1 ? node.i : 0;
    return source->values[(k * ny + j) * nx + i];
}

icmg_field field_for_library(const field *source) {
    static const size_t flags[] = {[AXIS_Z] = ICMG_Z, [AXIS_Y] = ICMG_Y, [AXIS_X] = ICMG_X};
    if (!source->values) return (icmg_field){0};
    size_t axes = 0;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (source->lengths[role] > 1) axes |= flags[role];
    return axes ? icmg_array(source->values, axes) : icmg_constant(source->values[0]);
}

void field_blame(const field *source, const file_grid *grid, const char *name, node_index node,
                 failure *why) {
    double value = field_at(source, node);
    (void)(isnan(value) ? FAIL(why, "%s is missing or NaN", name)
                        : FAIL(why, "%s is %g", name, value));
    const size_t indices[] = {[AXIS_Z] = node.k, [AXIS_Y] = node.j, [AXIS_X] = node.i};
    const char *separator = " at";
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        const axis *line = &grid->axes[role];
        if (source->lengths[role] == 1) continue;
        failure_append(why, "%s %s[%zu]", separator, line->name,
                       axis_file_index(line, indices[role]));
        if (line->coordinate != NO_ID) failure_append(why, " = %g", line->nodes[indices[role]]);
        separator = ",";
    }
}
