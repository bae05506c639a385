#include "solvers/coefficient.h"

#include <math.h>
#include <stdio.h>

static bool is_array(const icmg_field *field) {
    return field->shape && field->shape != ICMG_CONSTANT;
}

icmg_status field_check_shape(const field_input *input, icmg_error *error) {
    const icmg_field *field = &input->field;
    if (field->shape > ICMG_CONSTANT)
        return fail(error, ICMG_BAD_INPUT, "%s has shape %zu: use ICMG_CONSTANT or a sum of axes",
                    input->name, field->shape);
    if (is_array(field) && !field->values && input->levels)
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

static field_line line_of_field(const field_input *input, const grid *mesh, int j, int k) {
    const icmg_field *field = &input->field;
    if (!is_array(field))
        return (field_line){field->shape ? &field->constant : &input->fallback, 0};
    size_t line = field->shape & ICMG_Z ? (size_t)k : 0;
    if (field->shape & ICMG_Y) line = line * mesh->ny + j;
    const bool along_x = field->shape & ICMG_X;
    return (field_line){field->values + (along_x ? line * mesh->nx : line), along_x};
}

double field_value(const field_input *input, const grid *mesh, int node, int k) {
    const field_line line = line_of_field(input, mesh, node / mesh->nx, k);
    return line.values[line.step * (node % mesh->nx)];
}

static bool obeys(double value, value_rule rule) {
    return isfinite(value) && (rule == ANY_FINITE || value > 0 || (rule == NOT_NEGATIVE && !value));
}

icmg_status field_check_value(const field_input *input, const grid *mesh, int node, int k,
                              icmg_error *error) {
    static const char *const demands[] = {"finite", "finite and not negative",
                                          "positive and finite"};
    const double value = field_value(input, mesh, node, k);
    if (obeys(value, input->rule)) return ICMG_OK;
    const int indices[3] = {node % mesh->nx, node / mesh->nx, k};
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

static int first_water(const grid *mesh) {
    int node = 0;
    while (!mesh->wet[node]) node++;
    return node;
}

/* Checks the values, and finds whether they really vary along z and across it. */
static icmg_status survey(const field_input *input, const grid *mesh, bool *along, bool *across,
                          icmg_error *error) {
    const int first = first_water(mesh);
    const bool flat = !(input->field.shape & (ICMG_X | ICMG_Y));
    for (int k = 0; k < distinct_levels(input); k++) {
        const double sample = field_value(input, mesh, first, k);
        for (int j = first / mesh->nx; j < (flat ? first / mesh->nx + 1 : mesh->ny); j++) {
            const field_line line = line_of_field(input, mesh, j, k);
            const field_line top = line_of_field(input, mesh, j, 0);
            for (int i = 0; i < mesh->nx; i++) {
                if (!mesh->wet[j * mesh->nx + i]) continue;
                const double value = line.values[i * line.step];
                if (!obeys(value, input->rule))
                    return field_check_value(input, mesh, j * mesh->nx + i, k, error);
                *along |= value != top.values[i * top.step];
                *across |= value != sample;
            }
        }
    }
    return ICMG_OK;
}

icmg_status field_check_water(const field_input *input, const grid *mesh, icmg_error *error) {
    bool along = false, across = false;
    return survey(input, mesh, &along, &across, error);
}

static void copy_plane(coefficient *result, const field_input *input, const grid *mesh) {
    result->least = INFINITY;
    for (int k = 0; k < result->depth; k++)
        for (int j = 0; j < mesh->ny; j++) {
            const field_line line = line_of_field(input, mesh, j, k);
            double *row = result->plane + k * result->nodes + (size_t)j * mesh->nx;
            for (int i = 0; i < mesh->nx; i++) {
                if (!mesh->wet[j * mesh->nx + i]) continue;
                row[i] = line.values[i * line.step];
                result->least = MIN(result->least, row[i]);
                result->largest = MAX(result->largest, row[i]);
            }
        }
}

icmg_status coefficient_create(coefficient *result, const field_input *input, const grid *mesh,
                               pool *memory, icmg_error *error) {
    bool along = false, across = false;
    icmg_status status = field_check_shape(input, error);
    if (!status) status = survey(input, mesh, &along, &across, error);
    if (status) return status;
    *result = (coefficient){.depth = along && across ? input->levels : 1, .nodes = mesh->nodes};
    result->plane = TAKE(memory, double, result->nodes * result->depth);
    result->profile = TAKE(memory, double, mesh->nz);
    if (memory->failed) return ICMG_NO_MEMORY;

    const int first = first_water(mesh);
    bool any = false;
    for (int k = 0; k < input->levels; k++) {
        result->profile[k] = across ? 1 : field_value(input, mesh, first, k);
        any |= result->profile[k] != 0;
    }
    const field_input uniform = {.fallback = any};
    copy_plane(result, across ? input : &uniform, mesh);
    return ICMG_OK;
}

bool coefficient_is_level_in_basins(const coefficient *value, const coastline *coasts,
                                    pool *scratch) {
    if (value->least == value->largest) return true;
    size_t *after_first = TAKE(scratch, size_t, coasts->basin_count);
    for (int k = 0; k < value->depth && after_first; k++) {
        const double *plane = coefficient_plane(value, k);
        for (size_t node = 0; node < value->nodes; node++) {
            const int basin = coasts->basin_of[node];
            if (basin < 0 || coasts->basins[basin].shore < 0) continue;
            if (!after_first[basin]) after_first[basin] = node + 1;
            if (plane[node] != plane[after_first[basin] - 1]) return false;
        }
    }
    return true;
}
