#include "io/terms/stratification.h"

#include "io/terms/water.h"
#include "io/units.h"

static const double earth_rotation_rate = 7.2921e-5; /* 1/s */

/* Whether each interface lies between its two levels; heights and depths differ in sign. */
static bool interleaves(const axis *levels, const axis *interfaces) {
    bool as_given = true, negated = true;
    for (size_t k = 0; k < interfaces->length; k++) {
        double first = levels->nodes[k], second = levels->nodes[k + 1], at = interfaces->nodes[k];
        as_given &= (at - first) * (at - second) <= 0;
        negated &= (at + first) * (at + second) <= 0;
    }
    return as_given || negated;
}

/* Interfaces with coordinates of their own may run against the levels. */
static bool align_interfaces(const axis *levels, axis *interfaces, bool from_other_file,
                             failure *why) {
    if (interfaces->coordinate == NO_ID && levels->reversed) axis_reverse(interfaces);
    if (levels->coordinate == NO_ID || interfaces->coordinate == NO_ID) return true;
    if (interleaves(levels, interfaces)) return true;
    axis_reverse(interfaces);
    if (interleaves(levels, interfaces)) return true;
    axis_reverse(interfaces);
    if (from_other_file)
        return FAIL(why, "the coordinates differ: %s does not lie between the input's levels",
                    interfaces->name);
    if (axis_descends(levels) == axis_descends(interfaces)) return true;
    return FAIL(why, "%s runs against %s and does not lie between its levels", interfaces->name,
                levels->name);
}

/* Makes z the interfaces if the variable has a vertical dimension of nz - 1. */
static bool find_own_grid(const term *given, file_grid *own, failure *why) {
    dataset *file = given->file;
    const variable *stored = &given->stored;
    const file_grid *grid = &given->grid;
    const axis *levels = &grid->axes[AXIS_Z];
    for (int n = 0; given->source == SOURCE_VARIABLE && n < stored->rank; n++) {
        if (file_grid_is_time(grid, stored->dimensions[n])) continue;
        int dimension = stored->dimensions[n];
        size_t length = stored->lengths[n];
        if (length == 1 || file_grid_role(grid, dimension) != AXIS_UNKNOWN) continue;
        axis_role role = dimension_role(file, dimension);
        if (role != AXIS_Z && role != AXIS_UNKNOWN) continue;
        if (length + 1 != levels->length)
            return FAIL(why, "%s has %zu values along %s, but must lie on %s or its %zu interfaces",
                        stored->name, length, dataset_dimension_name(file, dimension).text,
                        levels->name, levels->length - 1);
        return axis_read(file, dimension, AXIS_Z, &own->axes[AXIS_Z], why) &&
               align_interfaces(levels, &own->axes[AXIS_Z], given->is_elsewhere, why);
    }
    return true;
}

typedef struct {
    size_t begin, end;
} node_range;

/* The nodes that use a value. A value that several tiles hold is left to the first. */
static node_range find_users(const axis *line, size_t stored_length, size_t index) {
    if (stored_length > 1) return (node_range){line->before + index, line->before + index + 1};
    return (node_range){0, line->before == 0 ? line->length : 0};
}

static bool is_used_by_water(const unsigned char *whole_mask, const file_grid *grid,
                             const field *values, node_index at) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const node_range rows = find_users(y, values->lengths[AXIS_Y], at.j);
    const node_range columns = find_users(x, values->lengths[AXIS_X], at.i);
    for (size_t j = rows.begin; j < rows.end; j++)
        for (size_t i = columns.begin; i < columns.end; i++)
            if (whole_mask[j * x->length + i] == WATER_SOLVED) return true;
    return false;
}

/* Counts each stored value once, and only those that water uses. */
static size_t raise_to(double least, const unsigned char *whole_mask, const file_grid *grid,
                       field *n2) {
    const size_t count = field_count(n2);
    size_t raised = 0;
    for (size_t n = 0; n < count; n++) {
        if (!(n2->values[n] < least)) continue;
        n2->values[n] = least;
        raised += is_used_by_water(whole_mask, grid, n2, field_node(n2, n));
    }
    return raised;
}

static bool is_stable(double n2) { return !(n2 <= 0); }

/* Only a g that is the same in every column can be seen to vanish without the other tiles. */
static bool is_zero_throughout(const field *g) {
    if (g->lengths[AXIS_Y] != 1 || g->lengths[AXIS_X] != 1) return false;
    for (size_t k = 0; k < g->lengths[AXIS_Z]; k++)
        if (g->values[k] != 0) return false;
    return true;
}

/* Checked as given, because the mean of two levels could hide a bad value. */
static bool read_positive(const term *given, double n2_min, const icmg_problem *problem,
                          const unsigned char *whole_mask, field *result, size_t *raised,
                          failure *why) {
    static const value_rule must_be_stable = {
        is_stable, "but must be positive in water; --n2-min VALUE sets a floor"};
    term own = *given;
    if (!find_own_grid(given, &own.grid, why)) {
        if (given->is_elsewhere) failure_locate(why, given->label);
        return false;
    }
    if (!term_read(&own, given->record, result, why)) return false;
    if (given->kind == TERM_G && is_zero_throughout(result)) {
        result->lengths[AXIS_Z] = 1;
        return true;
    }
    if (n2_min > 0) *raised = raise_to(n2_min, whole_mask, &own.grid, result);
    return (given->kind != TERM_N2 ||
            water_check_cells(problem, &own.grid, own.label, result, &must_be_stable, why)) &&
           water_check_cells(problem, &own.grid, own.label, result, &must_be_positive, why);
}

/* The map of latitudes that a grid with a rotated pole needs; no values for any other grid. */
static bool read_true_latitude(const term *given, const file_grid *grid, field *latitude,
                               failure *why) {
    dataset *input = given->input;
    const axis *y = &grid->axes[AXIS_Y];
    if (!grid->on_sphere || file_grid_is_curvilinear(grid) ||
        !is_rotated_latitude(input, y->coordinate, &grid->rhs))
        return true;
    node_positions maps;
    variable stored;
    if (!positions_find(input, &grid->rhs, grid->axes, &maps) || !maps.in_degrees)
        return FAIL(why,
                    "--n2 needs the true latitude, but %s is that of a rotated pole; give --f0, or "
                    "add maps of the true lon and lat to the file",
                    y->name);
    if (!dataset_describe_id(input, maps.y_id, &stored, why)) return false;
    stored.is_position = true;
    if (!field_read_record(input, grid, &stored, 0, latitude, why)) return false;
    double to_degrees;
    units_classify(dataset_attribute(input, stored.id, "units").text, &to_degrees);
    for (size_t n = 0; n < field_count(latitude); n++) latitude->values[n] *= to_degrees;
    return true;
}

/* f0 = 2 Omega sin(latitude), row by row, or node by node from a map. */
static bool coriolis_from_latitude(dataset *file, const file_grid *grid, const field *true_latitude,
                                   const unsigned char *water, field *f0, failure *why) {
    if (!grid->on_sphere) return FAIL(why, "--n2 needs --f0, since the grid has no latitude");
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const bool is_map = file_grid_is_curvilinear(grid) || true_latitude->values;
    const size_t ny = axis_tile_length(y), nx = is_map ? axis_tile_length(x) : 1;
    *f0 = (field){pool_allocate(&file->memory, ny * nx, sizeof(double), "f0", why), {1, ny, nx}};
    if (!f0->values) return false;
    for (size_t n = 0; n < ny * nx; n++) {
        const size_t j = y->before + n / nx, i = x->before + n % nx;
        const double degrees = true_latitude->values ? true_latitude->values[n]
                               : is_map              ? grid->positions.y[j * x->length + i]
                                                     : y->nodes[j];
        f0->values[n] = fabs(2 * earth_rotation_rate * sin(degrees * M_PI / 180));
    }
    value_rule off_equator = {is_positive, "so g = f0^2 / N^2 vanishes on the equator; give --f0"};
    return water_check(water, grid, "f0", f0, &off_equator, why);
}

/* Replaces N^2 by g = f0^2 / N^2. */
static bool convert_n2(const term *given, const file_grid *grid, double given_f0,
                       const unsigned char *water, field *values, failure *why) {
    field f0 = {&given_f0, {1, 1, 1}}, n2 = *values, latitude = {0};
    dataset *file = given->file;
    if (given_f0 == 0 && !(read_true_latitude(given, grid, &latitude, why) &&
                           coriolis_from_latitude(file, grid, &latitude, water, &f0, why)))
        return false;
    pool_release(&given->input->memory, latitude.values);
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (f0.lengths[role] != 1) values->lengths[role] = f0.lengths[role];
    size_t count = field_count(values);
    values->values = pool_allocate(&file->memory, count, sizeof(double), "g", why);
    if (!values->values) return false;
    for (size_t n = 0; n < count; n++) {
        node_index at = field_node(values, n);
        double coriolis = field_at(&f0, at);
        values->values[n] = coriolis * coriolis / field_at(&n2, at);
    }
    pool_release(&file->memory, n2.values);
    if (given_f0 == 0) pool_release(&file->memory, f0.values);
    return true;
}

/* Two half cells in series: (dz[k] + dz[k+1]) / g = dz[k] / g[k] + dz[k+1] / g[k+1]. */
void move_to_interfaces(field *g, const double *dz) {
    size_t columns = g->lengths[AXIS_Y] * g->lengths[AXIS_X];
    g->lengths[AXIS_Z]--;
    for (size_t k = 0; k < g->lengths[AXIS_Z]; k++) {
        double *level = g->values + k * columns;
        for (size_t n = 0; n < columns; n++)
            level[n] = (dz[k] + dz[k + 1]) / (dz[k] / level[n] + dz[k + 1] / level[n + columns]);
    }
}

/* A cell between two dry ones keeps its own g on the interface from which a fixed end takes it. */
static void extend_into_dry_cells(field *g, const icmg_problem *problem, size_t columns) {
    const unsigned char *wet = problem->cell_mask;
    if (!wet || field_count(g) != problem->nz * columns) return;
    const size_t last = (problem->nz - 1) * columns;
    for (size_t n = 0; n < last; n++)
        if (wet[n] && !wet[n + columns]) g->values[n + columns] = g->values[n];
    for (size_t n = last; n < last + columns; n++)
        if (wet[n] && !is_positive(g->values[n - columns])) g->values[n - columns] = g->values[n];
}

bool stratification_read(const term *given, const file_grid *grid, const problem_settings *settings,
                         const unsigned char *whole_mask, icmg_problem *problem, size_t *raised,
                         failure *why) {
    if (!term_is_given(given)) return true;
    field g;
    if (!read_positive(given, settings->n2_min, problem, whole_mask, &g, raised, why)) return false;
    if (given->kind == TERM_N2 && !convert_n2(given, grid, settings->f0, problem->mask, &g, why))
        return false;
    if (g.lengths[AXIS_Z] == problem->nz && problem->nz > 1) {
        extend_into_dry_cells(&g, problem, file_grid_tile_columns(grid));
        move_to_interfaces(&g, problem->dz);
    }
    problem->g = field_for_library(&g);
    return true;
}
