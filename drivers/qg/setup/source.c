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

/* A chunk of several levels would be unpacked once for each of them. The cache may grow to this
 * rank's share of the variable. */
static void keep_deep_chunks(const source *in, int z_position) {
    enum { CACHE_SLOTS = 10007 };
    int storage = NC_CONTIGUOUS;
    size_t chunk[MAX_RANK];
    nc_inq_var_chunking(in->file.id, in->stored.id, &storage, chunk);
    if (storage != NC_CHUNKED) return;
    const size_t levels = chunk[z_position] > 1 ? in->lengths[AXIS_Z] / (size_t)ranks_count() : 0;
    const size_t bytes = 2 * sizeof(double) * levels * in->lengths[AXIS_Y] * in->lengths[AXIS_X];
    nc_set_var_chunk_cache(in->file.id, in->stored.id, bytes + 1, CACHE_SLOTS, 0);
}

/* Among the variable's dimensions; -1 if it has one level. */
static int find_z_position(const source *in) {
    for (int n = 0; n < in->stored.rank; n++)
        if (in->stored.lengths[n] > 1 &&
            in->stored.dimensions[n] == in->grid.axes[AXIS_Z].dimension)
            return n;
    return -1;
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
    const int z_position = find_z_position(in);
    if (z_position >= 0) keep_deep_chunks(in, z_position);
    return true;
}

bool source_read_level(source *in, size_t k, failure *why) {
    variable part = in->stored;
    const int z_position = find_z_position(in);
    if (z_position >= 0)
        variable_select(&part, z_position, axis_file_index(&in->grid.axes[AXIS_Z], k));
    pool_free(&in->file.memory, in->level);
    field level = {0};
    const bool read = field_read(&in->file, &in->grid, &part, &level, why);
    in->level = level.values;
    in->level_index = k;
    return read;
}

/* As field_blame, which would leave out the level. */
static void blame(const source *in, size_t node, failure *why) {
    const size_t nx = in->lengths[AXIS_X];
    const size_t indices[] = {
        [AXIS_Z] = in->level_index, [AXIS_Y] = node / nx, [AXIS_X] = node % nx};
    const field value = {.values = in->level + node, .lengths = {1, 1, 1}};
    field_blame(&value, &in->grid, in->grid.rhs.name, (node_index){0}, why);
    const char *separator = " at";
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        const axis *line = &in->grid.axes[role];
        if (in->lengths[role] == 1) continue;
        failure_append(why, "%s %s[%zu]", separator, line->name,
                       axis_file_index(line, indices[role]));
        if (line->coordinate != NO_ID) failure_append(why, " = %g", line->nodes[indices[role]]);
        separator = ",";
    }
}

bool source_check_level(const source *in, const unsigned char *water, const value_rule *rule,
                        failure *why) {
    for (size_t node = 0; node < in->lengths[AXIS_Y] * in->lengths[AXIS_X]; node++)
        if ((source_is_profile(in) || water[node]) && !rule->accepts(in->level[node])) {
            blame(in, node, why);
            failure_append(why, ", %s", rule->complaint);
            return false;
        }
    return true;
}

void source_keep_tile(const source *in, const qg_setup *setup, double *tile) {
    const icmg_tile *own = &setup->tiling.own;
    if (source_is_profile(in)) {
        *tile = *in->level;
        return;
    }
    for (size_t j = 0; j < own->ny; j++)
        memcpy(tile + j * own->nx, in->level + (own->j + j) * setup->nx + own->i,
               own->nx * sizeof *tile);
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
    const size_t nodes = qg_tile_nodes(setup);
    double *values = pool_allocate(memory, levels * nodes, sizeof *values, default_variable, why);
    if (!values) return NULL;
    source in;
    bool read = source_open(name, default_variable, &in, why) &&
                source_check_nodes(&in, setup, why) && check_levels(&in, levels, why);
    for (size_t k = 0; read && k < levels; k++) {
        read = source_read_level(&in, k, why) &&
               source_check_level(&in, setup->mask, &must_be_finite, why);
        if (read) source_keep_tile(&in, setup, values + k * nodes);
    }
    return source_close(&in, read, why) ? values : NULL;
}
