#include "solvers/problem/coefficient.h"

#include <math.h>
#include <stdio.h>

static bool is_array(const icmg_field *field) {
    return field->shape && field->shape != ICMG_CONSTANT;
}

icmg_status field_check_shape(const field_input *input, bool has_nodes, icmg_error *error) {
    const icmg_field *field = &input->field;
    if (field->shape > ICMG_CONSTANT)
        return fail(error, ICMG_BAD_INPUT, "%s has shape %zu: use ICMG_CONSTANT or a sum of axes",
                    input->name, field->shape);
    if (is_array(field) && !field->values && input->levels && has_nodes)
        return fail(error, ICMG_BAD_INPUT, "%s has axes, but its values are NULL", input->name);
    if (!field->shape && (field->values || field->constant != 0))
        return fail(error, ICMG_BAD_INPUT,
                    "%s has values but no shape: make it with icmg_constant or icmg_array",
                    input->name);
    return ICMG_OK;
}

/* The field's values along one row of one level. */
typedef struct {
    const double *values;
    int step;
} field_line;

static field_line line_of_field(const field_input *input, const mesh_geometry *mesh, int j, int k) {
    const icmg_field *field = &input->field;
    if (!is_array(field))
        return (field_line){field->shape ? &field->constant : &input->fallback, 0};
    size_t line = field->shape & ICMG_Z ? (size_t)k : 0;
    if (field->shape & ICMG_Y) line = line * mesh->ny + j;
    const bool along_x = field->shape & ICMG_X;
    return (field_line){field->values + (along_x ? line * mesh->nx : line), along_x};
}

double field_value(const field_input *input, const mesh_geometry *mesh, int node, int k) {
    const field_line line = line_of_field(input, mesh, node / mesh->nx, k);
    return line.values[line.step * (node % mesh->nx)];
}

static bool obeys(double value, value_rule rule) {
    return isfinite(value) && (rule == ANY_FINITE || value > 0 || (rule == NOT_NEGATIVE && !value));
}

icmg_status field_check_value(const field_input *input, const mesh_geometry *mesh, int node, int k,
                              icmg_error *error) {
    static const char *const demands[] = {"finite", "finite and not negative",
                                          "positive and finite"};
    const double value = field_value(input, mesh, node, k);
    if (obeys(value, input->rule)) return ICMG_OK;
    const int indices[3] = {mesh->first_i + node % mesh->nx, mesh->first_j + node / mesh->nx, k};
    char place[64] = "";
    for (int n = 0, length = 0; n < 3; n++)
        if (input->field.shape >> n & 1)
            length += snprintf(place + length, sizeof place - (size_t)length, "%s%c=%d",
                               length ? ", " : " at ", "ijk"[n], indices[n]);
    return fail(error, ICMG_BAD_INPUT, "%s%s is %g; it must be %s", input->name, place, value,
                demands[input->rule]);
}

static int distinct_levels(const field_input *input) {
    return input->field.shape & ICMG_Z ? input->levels : MIN(input->levels, 1);
}

static int first_water(const mesh_geometry *mesh) {
    int node = 0;
    while (node < mesh->nodes && !mesh->wet[node]) node++;
    return node;
}

/* The largest of some values and of their negatives, so that one reduction finds both bounds. */
typedef struct {
    double highest, negated_lowest;
} bounds;

static bounds *bounds_allocate(size_t count, pool *memory) {
    bounds *list = TAKE(memory, count, bounds);
    for (size_t n = 0; list && n < count; n++) list[n] = (bounds){-INFINITY, -INFINITY};
    return list;
}

static void bounds_widen(bounds *range, double value) {
    *range = (bounds){MAX(range->highest, value), MAX(range->negated_lowest, -value)};
}

static bool bounds_differ(bounds range) { return range.highest > -range.negated_lowest; }

/* Checks the values over water. of_level[k] receives their bounds, and the highest of
 * of_level[levels] is 1 if they vary with depth. */
static icmg_status survey(const field_input *input, const mesh_geometry *mesh, bounds *of_level,
                          icmg_error *error) {
    const int first = first_water(mesh);
    const bool flat = !(input->field.shape & (ICMG_X | ICMG_Y));
    bool along = false;
    for (int k = 0; k < input->levels && first < mesh->nodes; k++) {
        if (k >= distinct_levels(input)) {
            of_level[k] = of_level[0];
            continue;
        }
        bounds range = of_level[k];
        for (int j = first / mesh->nx; j < (flat ? first / mesh->nx + 1 : mesh->ny); j++) {
            const field_line line = line_of_field(input, mesh, j, k);
            const field_line top = line_of_field(input, mesh, j, 0);
            for (int i = 0; i < mesh->nx; i++) {
                if (!mesh->wet[j * mesh->nx + i]) continue;
                const double value = line.values[i * line.step];
                if (!obeys(value, input->rule))
                    return field_check_value(input, mesh, j * mesh->nx + i, k, error);
                along |= value != top.values[i * top.step];
                bounds_widen(&range, value);
            }
        }
        of_level[k] = range;
    }
    of_level[input->levels].highest = along;
    return ICMG_OK;
}

icmg_status profile_check(const char *name, const double *values, int nz, icmg_error *error) {
    const field_input input = {name, icmg_profile(values), 0, ANY_FINITE, nz};
    const mesh_geometry column = {.nx = 1, .ny = 1};
    icmg_status status = ICMG_OK;
    for (int k = 0; k < nz && values && !status; k++)
        status = field_check_value(&input, &column, 0, k, error);
    return status;
}

static void copy_plane(coefficient *result, const field_input *input, const mesh_geometry *mesh) {
    for (int k = 0; k < result->depth; k++)
        for (int j = 0; j < mesh->ny; j++) {
            const field_line line = line_of_field(input, mesh, j, k);
            double *row = result->plane + k * result->nodes + (size_t)j * mesh->nx;
            for (int i = 0; i < mesh->nx; i++) {
                if (!mesh->wet[j * mesh->nx + i]) continue;
                row[i] = line.values[i * line.step];
            }
        }
}

icmg_status coefficient_create(coefficient *result, const field_input *input,
                               const mesh_geometry *mesh, pool *memory, icmg_error *error) {
    const size_t levels = (size_t)input->levels;
    bounds *of_level = bounds_allocate(levels + 1, memory), whole = {0, -INFINITY};
    icmg_status status =
        of_level ? field_check_shape(input, mesh->nodes > 0, error) : ICMG_NO_MEMORY;
    if (!status) status = survey(input, mesh, of_level, error);
    if (status) return status;
    if (!comm_combine(mesh->ranks, &of_level->highest, 2 * (levels + 1), REDUCE_MAX, memory))
        return ICMG_NO_MEMORY;
    bool across = false;
    for (size_t k = 0; k < levels; k++) {
        across |= bounds_differ(of_level[k]);
        bounds_widen(&whole, of_level[k].highest);
        bounds_widen(&whole, -of_level[k].negated_lowest);
    }
    const field_input uniform = {.fallback = whole.highest > 0};
    *result = (coefficient){.depth = across && of_level[levels].highest > 0 ? input->levels : 1,
                            .nodes = (size_t)mesh->nodes,
                            .least = across ? -whole.negated_lowest : uniform.fallback,
                            .largest = across ? whole.highest : uniform.fallback};
    result->plane = TAKE(memory, result->nodes * result->depth, double);
    result->profile = TAKE(memory, mesh->nz, double);
    if (memory->failed) return ICMG_NO_MEMORY;
    for (size_t k = 0; k < levels; k++) result->profile[k] = across ? 1 : of_level[k].highest;
    copy_plane(result, across ? input : &uniform, mesh);
    return ICMG_OK;
}

bool coefficient_is_level_in_basins(const coefficient *value, const coastline *coasts,
                                    communicator *ranks, pool *scratch) {
    if (value->least == value->largest) return true;
    const size_t count = (size_t)coasts->basin_count * value->depth;
    bounds *ranges = bounds_allocate(count, scratch);
    bool level = true;
    for (int k = 0; k < value->depth && ranges && level; k++) {
        const double *plane = coefficient_plane(value, k);
        for (size_t node = 0; node < value->nodes && level; node++) {
            const int basin = coasts->basin_of[node];
            if (basin < 0 || coasts->basins[basin].shore < 0) continue;
            bounds *range = &ranges[(size_t)k * coasts->basin_count + basin];
            bounds_widen(range, plane[node]);
            level = !bounds_differ(*range);
        }
    }
    if (!comm_combine(ranks, (double *)ranges, 2 * count, REDUCE_MAX, scratch) || !ranges)
        return false;
    for (size_t n = 0; n < count; n++) level &= !bounds_differ(ranges[n]);
    return level;
}
