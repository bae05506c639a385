#include "io/axes/file_grid.h"

#include <math.h>

#include "io/axes/axis_roles.h"
#include "support/ranks.h"

/* Without units of its own, x on a curvilinear grid would pass for even steps. */
static bool check_rectilinear(const dataset *file, const axis *x, failure *why) {
    if (x->units.text[0]) return true;
    int id = find_geographic_variable(file, x->dimension, 2);
    if (id == NO_ID) return true;
    variable culprit;
    return dataset_describe_id(file, id, &culprit, why) &&
           FAIL(why, "%s has two dimensions; curvilinear grids are not supported", culprit.name);
}

#define UNITS_ADVICE "; give --units degrees, m or km for coordinates without units"

static bool lacks_units(const dataset *file, const axis *line) {
    return line->coordinate != NO_ID && !dataset_attribute(file, line->coordinate, "units").text[0];
}

static bool check_units(const dataset *file, const axis *x, const axis *y, failure *why) {
    const bool is_open = lacks_units(file, x) || lacks_units(file, y);
    if (x->in_degrees != y->in_degrees)
        return FAIL(why, "%s is in degrees, but %s is not%s", (x->in_degrees ? x : y)->name,
                    (x->in_degrees ? y : x)->name, is_open ? UNITS_ADVICE : "");
    if (y->in_degrees && lacks_units(file, y) && fmax(-y->nodes[0], y->nodes[y->length - 1]) > 90)
        return FAIL(why, "%s runs from %g to %g, which is no latitude" UNITS_ADVICE, y->name,
                    y->nodes[0], y->nodes[y->length - 1]);
    const axis *bare = lacks_units(file, x) ? x : y, *other = bare == x ? y : x;
    if (is_open && !bare->units.text[0] && units_in_metres(other->units.text) != 1)
        return FAIL(why, "%s is in %s, but %s has no units" UNITS_ADVICE, other->name,
                    other->units.text, bare->name);
    return is_open || !file->hints.units ||
           FAIL(why, "--units has no use: neither %s nor %s is a coordinate without units", x->name,
                y->name);
}

/* Judged by the header alone. Any use of a grid holds several arrays of its size. */
static bool check_memory(const variable *rhs, int time, failure *why) {
    enum { LEAST_ARRAYS = 4 };
    const size_t nodes = rhs->count / (time < 0 ? 1 : rhs->lengths[time]);
    const double share = (double)ranks_on_node() / ranks_count();
    const double needed = LEAST_ARRAYS * sizeof(double) * (double)nodes * share;
    const double physical = physical_memory_bytes();
    return needed <= physical ||
           FAIL(why, "%s has %zu nodes and needs over %.3g GB of memory, but the machine has %.3g",
                rhs->name, nodes, needed / 1e9, physical / 1e9);
}

bool file_grid_read_time(dataset *file, int dimension, size_t length, file_grid *grid,
                         failure *why) {
    axis *time = &grid->time;
    grid->has_time = true;
    *time = (axis){.dimension = dimension,
                   .coordinate = dimension_coordinate(file, dimension),
                   .length = length};
    nc_inq_dimname(file->id, dimension, time->name);
    time->units = coordinate_units(file, time->coordinate, AXIS_TIME);
    variable stored;
    if (time->coordinate == NO_ID || length == 1) return true;
    if (!dataset_describe_id(file, time->coordinate, &stored, why)) return false;
    /* Dates as text are copied to the output, but not compared. */
    if (stored.type == NC_CHAR || stored.type > NC_UINT64) return true;
    time->nodes = dataset_read(file, &stored, why);
    return time->nodes != NULL;
}

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    int dimensions[AXIS_COUNT] = {NO_ID, NO_ID, NO_ID}, time;
    if (!axis_roles_find(file, rhs, dimensions, &time, why) || !check_memory(rhs, time, why))
        return false;
    grid->has_time = false;
    if (time >= 0 &&
        !file_grid_read_time(file, rhs->dimensions[time], rhs->lengths[time], grid, why))
        return false;
    grid->rhs = *rhs;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        axis *line = &grid->axes[role];
        if (!axis_read(file, dimensions[role], role, line, why)) return false;
        if (role != AXIS_Z && axis_descends(line)) axis_reverse(line);
    }
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    grid->on_sphere = x->in_degrees;
    return check_units(file, x, y, why) && check_rectilinear(file, x, why);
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

size_t file_grid_records(const file_grid *grid) { return grid->has_time ? grid->time.length : 1; }

size_t file_grid_nodes(const file_grid *grid) {
    return grid->axes[AXIS_Z].length * grid->axes[AXIS_Y].length * grid->axes[AXIS_X].length;
}

int file_grid_time_position(const file_grid *grid, const variable *stored) {
    for (int n = 0; grid->has_time && n < stored->rank; n++)
        if (stored->dimensions[n] == grid->time.dimension && stored->lengths[n] > 1) return n;
    return -1;
}

axis_role file_grid_role(const file_grid *grid, int dimension) {
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (grid->axes[role].dimension == dimension) return role;
    return AXIS_UNKNOWN;
}
