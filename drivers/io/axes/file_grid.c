#include "io/axes/file_grid.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/axes/axis_roles.h"
#include "io/files/encoding.h"
#include "io/units.h"
#include "support/ranks.h"

void file_grid_take_positions(file_grid *grid, const node_positions *nodes) {
    grid->positions = *nodes;
    grid->on_sphere = nodes->in_degrees;
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        axis *line = &grid->axes[role];
        line->coordinate = NO_ID;
        line->in_degrees = false;
        line->units = (short_text){0};
        for (size_t n = 0; n < line->length; n++) line->nodes[n] = (double)n;
    }
}

/* Maps of positions win over axes that only count, and over longitudes that are only nominal.
 * Lengths, and the degrees of a rotated pole, describe the grid themselves. */
static bool read_positions(dataset *file, file_grid *grid, failure *why) {
    const axis *x = &grid->axes[AXIS_X];
    const bool may_be_nominal = has_geographic_units(file, x->coordinate);
    node_positions nodes;
    if (!positions_find(file, &grid->rhs, grid->axes, &nodes) ||
        (x->in_degrees && !(may_be_nominal && nodes.in_degrees)) ||
        units_classify(x->units.text, NULL) == UNITS_LENGTH)
        return true;
    if (!positions_read(file, grid->axes, &nodes, why)) return false;
    nodes.origin = POSITIONS_OF_INPUT;
    if (!may_be_nominal || positions_leave_axes(&nodes, grid->axes))
        file_grid_take_positions(grid, &nodes);
    return true;
}

/* Half a pair of positions would leave x to pass for even steps. */
static bool check_no_lone_position(const dataset *file, const axis *x, failure *why) {
    variable stored;
    for (int id = 0; !x->units.text[0] && id < dataset_variable_count(file); id++)
        if (has_geographic_units(file, id) && dataset_describe_id(file, id, &stored, why) &&
            stored.rank == 2 && variable_spans(&stored, x->dimension))
            return FAIL(why,
                        "%s shows a curvilinear grid, but the file lacks a longitude and a "
                        "latitude that both lie on the dimensions of the field",
                        stored.name);
    return true;
}

#define UNITS_ADVICE "; give --units degrees, m or km for coordinates without units"

static bool lacks_units(const dataset *file, const axis *line) {
    return line->coordinate != NO_ID && !dataset_attribute(file, line->coordinate, "units").text[0];
}

static bool check_section(axis *x, const axis *y, failure *why) {
    if (x->dimension == NO_ID) x->in_degrees = y->in_degrees;
    return y->dimension != NO_ID || !x->in_degrees ||
           FAIL(why,
                "the section along %s needs its latitude; keep that as a dimension of length 1, "
                "and give --south noflux --north noflux",
                x->name);
}

static bool settle_units(const dataset *file, axis *x, axis *y, failure *why) {
    bool is_open = lacks_units(file, x) || lacks_units(file, y);
    is_open |= axis_take_given_units(file, x);
    is_open |= axis_take_given_units(file, y);
    if (!check_section(x, y, why)) return false;
    if (x->in_degrees != y->in_degrees)
        return FAIL(why, "%s is in degrees, but %s is not%s", (x->in_degrees ? x : y)->name,
                    (x->in_degrees ? y : x)->name,
                    is_open || axis_lacks_measure(x->in_degrees ? y : x) ? UNITS_ADVICE : "");
    if (y->in_degrees && lacks_units(file, y) && fmax(-y->nodes[0], y->nodes[y->length - 1]) > 90)
        return FAIL(why, "%s runs from %g to %g, which is no latitude" UNITS_ADVICE, y->name,
                    y->nodes[0], y->nodes[y->length - 1]);
    const axis *bare = lacks_units(file, x) ? x : y, *other = bare == x ? y : x;
    if (lacks_units(file, bare) && !bare->units.text[0] && !other->in_degrees && other->scale != 1)
        return FAIL(why, "%s is in %s, but %s has no units" UNITS_ADVICE, other->name,
                    other->units.text, bare->name);
    return is_open || !file->hints.units ||
           FAIL(why, "--units has no use: neither %s nor %s is a coordinate without units", x->name,
                y->name);
}

/* Judged by the header alone. Any use of a grid holds several arrays of its size. */
static bool check_memory(const variable *rhs, const axis_roles *found, failure *why) {
    enum { LEAST_ARRAYS = 4 };
    size_t nodes = rhs->count;
    for (int n = 0; n < rhs->rank; n++)
        if (found->roles[n] == AXIS_TIME) nodes /= rhs->lengths[n];

    const double share = (double)ranks_on_node() / ranks_count();
    const double needed = LEAST_ARRAYS * sizeof(double) * (double)nodes * share;
    const double physical = physical_memory_bytes();
    return needed <= physical ||
           FAIL(why, "%s has %zu nodes and needs over %.3g GB of memory, but the machine has %.3g",
                rhs->name, nodes, needed / 1e9, physical / 1e9);
}

bool file_grid_read_time(dataset *file, int dimension, size_t length, file_grid *grid,
                         failure *why) {
    axis *time = &grid->times[grid->time_count++];
    *time = (axis){.dimension = dimension,
                   .coordinate = dimension_coordinate(file, dimension),
                   .length = length,
                   .scale = 1};
    nc_inq_dimname(file->id, dimension, time->name);
    time->units = coordinate_units(file, time->coordinate, AXIS_TIME);
    variable stored;
    if (time->coordinate == NO_ID || length == 1) return true;
    if (!dataset_describe_id(file, time->coordinate, &stored, why)) return false;
    /* Dates as text are copied to the output, but not compared. */
    if (!variable_holds_numbers(&stored)) return true;
    stored.is_position = true;
    time->nodes = dataset_read(file, &stored, why);
    return time->nodes != NULL;
}

static bool read_axes(dataset *file, const variable *rhs, bool may_be_section, file_grid *grid,
                      failure *why) {
    axis_roles found;
    if (!axis_roles_find(file, rhs, may_be_section, &found, why) || !check_memory(rhs, &found, why))
        return false;
    *grid = (file_grid){.rhs = *rhs};
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (!axis_read(file, found.dimensions[role], role, &grid->axes[role], why)) return false;
    for (int n = 0; n < rhs->rank; n++) {
        const axis_role role = found.roles[n];
        if (role == AXIS_UNKNOWN) continue;
        if (role == AXIS_TIME &&
            !file_grid_read_time(file, rhs->dimensions[n], rhs->lengths[n], grid, why))
            return false;
        axis *line = role == AXIS_TIME ? &grid->times[grid->time_count - 1] : &grid->axes[role];
        line->is_guessed = found.is_guessed[n];
    }
    return true;
}

static bool read_grid(dataset *file, const variable *rhs, bool may_be_section, file_grid *grid,
                      failure *why) {
    if (!read_axes(file, rhs, may_be_section, grid, why) || !read_positions(file, grid, why))
        return false;
    if (file_grid_is_curvilinear(grid)) return true;
    axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    if (axis_descends(x)) axis_reverse(x);
    if (axis_descends(y)) axis_reverse(y);
    if (!settle_units(file, x, y, why)) return false;
    grid->on_sphere = x->in_degrees;
    return true;
}

bool file_grid_read_staggered(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    return read_grid(file, rhs, false, grid, why);
}

bool file_grid_check_positions(const dataset *file, const file_grid *grid, failure *why) {
    return file_grid_is_curvilinear(grid) || check_no_lone_position(file, &grid->axes[AXIS_X], why);
}

bool file_grid_read_or_section(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    return read_grid(file, rhs, true, grid, why) && file_grid_check_positions(file, grid, why);
}

bool file_grid_read_any(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    return read_grid(file, rhs, false, grid, why) && file_grid_check_positions(file, grid, why);
}

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    return file_grid_read_any(file, rhs, grid, why) &&
           (!file_grid_is_curvilinear(grid) ||
            FAIL(why, "%s has two dimensions, but a curvilinear grid cannot be used here",
                 grid->positions.x_name.text));
}

short_text file_grid_place(const file_grid *grid, size_t node) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const node_positions *nodes = &grid->positions;
    short_text place;
    snprintf(place.text, sizeof place.text, "%.32s[%zu], %.32s[%zu] (%.32s = %g, %.32s = %g)",
             y->name, axis_file_index(y, node / x->length), x->name,
             axis_file_index(x, node % x->length), nodes->x_name.text, nodes->x[node],
             nodes->y_name.text, nodes->y[node]);
    return place;
}

/* An empty tile lies beyond the end, so that only a real one starts at the first node. */
static void cut_axis(axis *line, size_t first, size_t count) {
    line->before = count > 0 ? first : line->length;
    line->after = line->length - line->before - count;
}

void file_grid_cut(file_grid *grid, const icmg_tile *tile) {
    cut_axis(&grid->axes[AXIS_X], tile->i, tile->nx);
    cut_axis(&grid->axes[AXIS_Y], tile->j, tile->ny);
}

size_t file_grid_tile_columns(const file_grid *grid) {
    return axis_tile_length(&grid->axes[AXIS_Y]) * axis_tile_length(&grid->axes[AXIS_X]);
}

size_t file_grid_records(const file_grid *grid) {
    size_t records = 1;
    for (int n = 0; n < grid->time_count; n++) records *= grid->times[n].length;
    return records;
}

size_t file_grid_nodes(const file_grid *grid) {
    return grid->axes[AXIS_Z].length * grid->axes[AXIS_Y].length * grid->axes[AXIS_X].length;
}

bool file_grid_is_time(const file_grid *grid, int dimension) {
    for (int n = 0; n < grid->time_count; n++)
        if (grid->times[n].dimension == dimension) return true;
    return false;
}

bool file_grid_has_records(const file_grid *grid, const variable *stored) {
    for (int n = 0; n < grid->time_count; n++)
        if (variable_spans(stored, grid->times[n].dimension)) return true;
    return false;
}

size_t file_grid_time_index(const file_grid *grid, int n, size_t record) {
    for (int faster = grid->time_count - 1; faster > n; faster--)
        record /= grid->times[faster].length;
    return record % grid->times[n].length;
}

variable file_grid_select_record(const file_grid *grid, const variable *stored, size_t record) {
    variable part = *stored;
    for (int n = 0; n < grid->time_count; n++)
        for (int position = 0; position < part.rank; position++)
            if (part.dimensions[position] == grid->times[n].dimension && part.lengths[position] > 1)
                variable_select(&part, position, file_grid_time_index(grid, n, record));
    return part;
}

short_text file_grid_record_name(const file_grid *grid, size_t record) {
    failure list = {0};
    for (int n = 0; n < grid->time_count; n++)
        if (grid->times[n].length > 1)
            failure_append(&list, "%s%s[%zu]", list.message[0] ? ", " : "", grid->times[n].name,
                           file_grid_time_index(grid, n, record));
    short_text name = {0};
    memcpy(name.text, list.message, sizeof name.text - 1);
    return name;
}

axis_role file_grid_role(const file_grid *grid, int dimension) {
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (grid->axes[role].dimension == dimension) return role;
    return AXIS_UNKNOWN;
}
