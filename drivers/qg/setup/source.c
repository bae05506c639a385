#include "qg/setup/source.h"

#include <string.h>
#include <strings.h>

#include "io/axes/layout.h"
#include "io/terms/thickness.h"

static bool select_last_record(const dataset *file, variable *stored, failure *why) {
    if (stored->count == 0) return FAIL(why, "%s is empty", stored->name);
    for (int n = 0; n < stored->rank; n++)
        if (dimension_role(file, stored->dimensions[n]) == AXIS_TIME)
            variable_select(stored, n, stored->lengths[n] - 1);
    return true;
}

static bool read_column_grid(dataset *file, int dimension, file_grid *grid, failure *why) {
    return axis_read(file, dimension, AXIS_Z, &grid->axes[AXIS_Z], why) &&
           axis_read(file, NO_ID, AXIS_Y, &grid->axes[AXIS_Y], why) &&
           axis_read(file, NO_ID, AXIS_X, &grid->axes[AXIS_X], why);
}

/* A variable with at most one axis is a profile. */
static bool read_grid(dataset *file, const variable *stored, file_grid *grid, failure *why) {
    int axes = 0, dimension = NO_ID;
    for (int n = 0; n < stored->rank; n++)
        if (stored->lengths[n] > 1) axes++, dimension = stored->dimensions[n];
    if (axes > 1) return file_grid_read(file, stored, grid, why);
    const axis_role role = axes ? dimension_role(file, dimension) : AXIS_Z;
    if (role == AXIS_X || role == AXIS_Y)
        return FAIL(why, "%s lies along one horizontal axis, but needs both", stored->name);
    grid->rhs = *stored;
    return read_column_grid(file, dimension, grid, why);
}

/* The dimension of the levels of which `z` may be the interfaces; else z's own. */
static int find_levels(const dataset *file, const axis *z) {
    variable other;
    failure unused;
    if (dataset_describe(file, "dz", &other, &unused) && other.rank == 1)
        return other.dimensions[0];
    for (int id = 0; id < dataset_variable_count(file); id++)
        if (dataset_describe_id(file, id, &other, &unused) && other.rank == 1 &&
            other.count == z->length + 1 && dimension_role(file, other.dimensions[0]) == AXIS_Z &&
            strcmp(other.name, coordinate_bounds(file, z->coordinate).text) != 0)
            return other.dimensions[0];
    return z->dimension;
}

/* Without the attribute `positive`, the surface is the end nearer zero. */
static bool starts_at_bottom(const dataset *file, const axis *z) {
    const double first = z->nodes[0], last = z->nodes[z->length - 1];
    const short_text positive = dataset_attribute(file, z->coordinate, "positive");
    if (strcasecmp(positive.text, "up") == 0) return first < last;
    return fabs(first) > fabs(last);
}

/* Interfaces without coordinates run the same way as the levels. */
static bool put_surface_first(dataset *file, axis *z, failure *why) {
    axis guide = *z;
    if (z->length > 1 && z->coordinate == NO_ID &&
        !axis_read(file, find_levels(file, z), AXIS_Z, &guide, why))
        return false;
    if (starts_at_bottom(file, &guide)) axis_reverse(z);
    return true;
}

bool source_open(const field_name *name, const char *default_variable, source *in, failure *why) {
    *in = (source){.path = name->path};
    const char *variable_name = name->variable ? name->variable : default_variable;
    layout order;
    if (!dataset_open(name->path, &in->file, why) ||
        !dataset_describe(&in->file, variable_name, &in->stored, why) ||
        !select_last_record(&in->file, &in->stored, why) ||
        !read_grid(&in->file, &in->stored, &in->grid, why) ||
        !put_surface_first(&in->file, &in->grid.axes[AXIS_Z], why) ||
        !layout_find(&in->file, &in->grid, &in->stored, &order, why))
        return false;
    memcpy(in->lengths, order.lengths, sizeof in->lengths);
    return true;
}

bool source_read(source *in, failure *why) {
    return field_read(&in->file, &in->grid, &in->stored, &in->data, why);
}

bool source_read_tile(source *in, const qg_setup *setup, failure *why) {
    const icmg_tile *own = &setup->tiling.own;
    in->water = pool_allocate(&in->file.memory, qg_tile_nodes(setup), 1, "the mask", why);
    if (!in->water) return false;
    for (size_t j = 0; j < own->ny; j++)
        memcpy(in->water + j * own->nx, setup->mask + (own->j + j) * setup->nx + own->i, own->nx);
    file_grid_cut(&in->grid, own);
    return source_read(in, why);
}

bool source_check_values(const source *in, const value_rule *rule, failure *why) {
    static const unsigned char one_column = 1;
    const unsigned char *water = source_is_profile(in) ? &one_column : in->water;
    return water_check(water, &in->grid, in->grid.rhs.name, &in->data, rule, why);
}

bool source_close(source *in, bool succeeded, failure *why) {
    dataset_close(&in->file);
    return succeeded || failure_locate(why, in->path);
}

bool source_check_nodes(const source *in, const qg_setup *setup, failure *why) {
    const size_t nx = in->lengths[AXIS_X], ny = in->lengths[AXIS_Y];
    return (nx == setup->nx && ny == setup->ny) ||
           FAIL(why, "%s has %zu x %zu nodes in x and y, but the model has %zu x %zu",
                in->grid.rhs.name, nx, ny, setup->nx, setup->ny);
}

bool source_thickness(source *in, number_list *dz, pool *memory, failure *why) {
    file_grid column = {.rhs = in->grid.rhs};
    const axis *z = &column.axes[AXIS_Z];
    if (!read_column_grid(&in->file, find_levels(&in->file, &in->grid.axes[AXIS_Z]), &column, why))
        return false;
    if (z->coordinate == NO_ID && dataset_find(&in->file, "dz") == NO_ID)
        return FAIL(why, "there is neither dz nor a vertical coordinate; give [layers] thickness");
    const double *stored = thickness_read(&in->file, &column, why);
    if (!stored) return false;
    *dz = (number_list){pool_allocate(memory, z->length, sizeof(double), "dz", why), z->length};
    if (!dz->values) return false;
    const bool reversed = starts_at_bottom(&in->file, z);
    for (size_t k = 0; k < z->length; k++) dz->values[k] = stored[reversed ? z->length - 1 - k : k];
    return true;
}

static bool check_levels(const source *in, size_t levels, failure *why) {
    return in->lengths[AXIS_Z] == levels || FAIL(why, "%s has %zu levels, but must have %zu",
                                                 in->grid.rhs.name, in->lengths[AXIS_Z], levels);
}

double *source_load(const field_name *name, const char *default_variable, size_t levels,
                    const qg_setup *setup, pool *memory, failure *why) {
    const size_t count = levels * qg_tile_nodes(setup);
    double *values = pool_allocate(memory, count, sizeof *values, default_variable, why);
    if (!values) return NULL;
    source in;
    const bool read = source_open(name, default_variable, &in, why) &&
                      source_check_nodes(&in, setup, why) && check_levels(&in, levels, why) &&
                      source_read_tile(&in, setup, why) &&
                      source_check_values(&in, &must_be_finite, why);
    if (read) memcpy(values, in.data.values, count * sizeof *values);
    return source_close(&in, read, why) ? values : NULL;
}
