#include "qg/setup/source.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "io/axes/layout.h"
#include "io/axes/seam.h"
#include "io/terms/thickness.h"
#include "io/units.h"

static bool select_last_record(source *in, failure *why) {
    variable *stored = &in->stored;
    if (stored->count == 0) return FAIL(why, "%s is empty", stored->name);
    for (int n = 0; n < stored->rank; n++) {
        if (stored->lengths[n] == 1 ||
            dimension_role(&in->file, stored->dimensions[n]) != AXIS_TIME)
            continue;
        if (in->time >= 0) return FAIL(why, "%s has two dimensions of time", stored->name);
        in->time = n;
        in->records = stored->lengths[n];
        variable_select(stored, n, in->records - 1);
    }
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
    *in = (source){.path = name->path, .time = -1, .records = 1};
    const char *variable_name = name->variable ? name->variable : default_variable;
    layout order;
    if (!dataset_open(name->path, &in->file, why) ||
        !dataset_describe(&in->file, variable_name, &in->stored, why) ||
        !select_last_record(in, why) || !read_grid(&in->file, &in->stored, &in->grid, why) ||
        !put_surface_first(&in->file, &in->grid.axes[AXIS_Z], why) ||
        !layout_find(&in->file, &in->grid, &in->stored, &order, why))
        return false;
    memcpy(in->lengths, order.lengths, sizeof in->lengths);
    return true;
}

bool source_states_units(const source *in) {
    const short_text units = dataset_attribute(&in->file, in->stored.id, "units");
    const bool has_database = !*units.text || units_are_known("m");
    return !has_database || units_are_known(units.text);
}

/* Units that are known must be of the right kind. */
static bool find_factor(const source *in, const char *wanted, double *factor, failure *why) {
    const short_text units = dataset_attribute(&in->file, in->stored.id, "units");
    *factor = 1;
    if (!wanted || !*units.text || units_factor(units.text, wanted, factor)) return true;
    if (source_states_units(in))
        return units_require(in->stored.name, units.text, wanted, factor, why);
    if (!in->has_been_read)
        fprintf(stderr,
                "icmg qg: %s: UDUNITS-2 does not know '%s', so %s is taken to be in '%s'; "
                "if it is not, correct its attribute units\n",
                in->path, units.text, in->stored.name, wanted);
    return true;
}

bool source_read(source *in, const char *units, failure *why) {
    double factor;
    if (!find_factor(in, units, &factor, why)) return false;
    double *earlier = in->data.values;
    if (!field_read(&in->file, &in->grid, &in->stored, &in->data, why)) return false;
    pool_release(&in->file.memory, earlier);
    in->has_been_read = true;
    for (size_t n = 0; n < field_count(&in->data) && factor != 1; n++) in->data.values[n] *= factor;
    return true;
}

bool source_close_seam(source *in, failure *why) {
    if (in->lengths[AXIS_X] == 1) return true;
    if (!seam_close(&in->grid.axes[AXIS_X], why)) return false;
    in->lengths[AXIS_X] = in->grid.axes[AXIS_X].length;
    return true;
}

bool source_lend_places(const source *in, builder *build, failure *why) {
    const axis *axes = in->grid.axes;
    known_places *places = &build->places;
    if (places->path || axes[AXIS_X].coordinate == NO_ID || axes[AXIS_Y].coordinate == NO_ID)
        return true;
    *places = (known_places){in->path, .in_degrees = axes[AXIS_X].in_degrees};
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        places->nodes[role] =
            pool_allocate(build->memory, axes[role].length, sizeof(double), axes[role].name, why);
        if (!places->nodes[role]) return false;
        memcpy(places->nodes[role], axes[role].nodes, axes[role].length * sizeof(double));
    }
    return true;
}

static double distance_between(const axis *line, size_t n, double place) {
    const double gap = line->nodes[n] - place;
    return fabs(line->in_degrees ? remainder(gap, 360) : gap);
}

/* Round the globe, the longitudes may begin anywhere. */
static size_t find_roll(const axis *x, double first) {
    size_t nearest = 0;
    for (size_t n = 1; n < x->length && seam_is_reached(x); n++)
        if (distance_between(x, n, first) < distance_between(x, nearest, first) - 1e-6) nearest = n;
    return nearest;
}

/* The model's own output counts its metres from 0, whatever the mask's are. */
static bool is_own_axis(const axis *line, double step) {
    for (size_t n = 0; n < line->length; n++)
        if (line->in_degrees || fabs(line->nodes[n] - (double)n * step) > 1e-3 * step) return false;
    return true;
}

/* Degrees that miss by most of a step are another place. Lesser misses may be a staggered grid's,
 * and metres may have another origin. */
static bool compare_axis(const source *in, axis_role role, const builder *build, failure *why) {
    const axis *line = &in->grid.axes[role];
    const double *places = build->places.nodes[role];
    if (line->coordinate == NO_ID || line->in_degrees != build->places.in_degrees ||
        is_own_axis(line, role == AXIS_X ? build->setup->dx : build->setup->dy))
        return true;
    size_t worst = 0;
    double miss = 0, found = 0;
    const size_t roll = role == AXIS_X ? in->roll : 0;
    for (size_t n = 0; n < line->length; n++) {
        const double steps = distance_between(line, (n + roll) % line->length, places[n]) /
                             fabs(places[n] - places[n ? n - 1 : 1]);
        if (steps > miss) miss = steps, worst = n, found = line->nodes[(n + roll) % line->length];
    }
    if (miss < 0.02) return true;
    (void)FAIL(why, "%s has %s = %g where %s has %g", in->stored.name, line->name, found,
               build->places.path, places[worst]);
    if (line->in_degrees && miss > 0.75) {
        failure_append(why, "; interpolate it to the same nodes");
        return false;
    }
    fprintf(stderr, "icmg qg: %s: %s; it is taken node by node, without interpolation\n", in->path,
            why->message);
    return true;
}

/* A rolled tile may lie across the file's seam, so its rows are read whole. */
static bool cut_to_tile(source *in, const qg_setup *setup, failure *why) {
    icmg_tile part = setup->tiling.own;
    if (in->roll && part.nx) part.i = 0, part.nx = setup->nx;
    in->water = pool_allocate(&in->file.memory, part.nx * part.ny, 1, "the mask", why);
    if (!in->water) return false;
    for (size_t j = 0; j < part.ny; j++) {
        const unsigned char *row = setup->mask + (part.j + j) * setup->nx;
        for (size_t i = part.i; i < part.i + part.nx; i++)
            in->water[j * part.nx + i - part.i] =
                row[i + (i < in->roll ? setup->nx : 0) - in->roll];
    }
    file_grid_cut(&in->grid, &part);
    return true;
}

bool source_place(source *in, builder *build, failure *why) {
    const qg_setup *setup = build->setup;
    if (in->lengths[AXIS_X] == setup->nx + 1 && !source_close_seam(in, why)) return false;
    const size_t nx = in->lengths[AXIS_X], ny = in->lengths[AXIS_Y];
    if (nx != setup->nx || ny != setup->ny)
        return FAIL(why, "%s has %zu x %zu nodes in x and y, but the model has %zu x %zu",
                    in->grid.rhs.name, nx, ny, setup->nx, setup->ny);
    if (!source_lend_places(in, build, why)) return false;
    if (build->places.in_degrees)
        in->roll = find_roll(&in->grid.axes[AXIS_X], *build->places.nodes[AXIS_X]);
    const bool agrees = !build->places.path || (compare_axis(in, AXIS_X, build, why) &&
                                                compare_axis(in, AXIS_Y, build, why));
    return agrees && cut_to_tile(in, setup, why);
}

void source_copy_tile(const source *in, const qg_setup *setup, double *tile) {
    const icmg_tile *own = &setup->tiling.own;
    const size_t width = in->data.lengths[AXIS_X], first = in->roll ? own->i + in->roll : 0;
    for (size_t row = 0; row < in->lengths[AXIS_Z] * own->ny; row++)
        for (size_t i = 0; i < own->nx; i++)
            *tile++ = in->data.values[row * width + (first + i) % width];
}

bool source_check_values(const source *in, const value_rule *rule, failure *why) {
    static const unsigned char one_column = 1;
    const unsigned char *water = source_is_profile(in) ? &one_column : in->water;
    return water_check(water, &in->grid, in->grid.rhs.name, &in->data, rule, why);
}

bool source_close(source *in, bool succeeded, failure *why) {
    if (in->file.remarks.message[0])
        fprintf(stderr, "icmg qg: %s: %s\n", in->path, in->file.remarks.message);
    dataset_close(&in->file);
    return succeeded || failure_locate(why, in->path);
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

bool source_open_field(const field_name *name, const char *default_variable, size_t levels,
                       builder *build, source *in, failure *why) {
    return source_open(name, default_variable, in, why) && source_place(in, build, why) &&
           check_levels(in, levels, why);
}

bool source_load(source *in, const char *units, const qg_setup *setup, double *tile, failure *why) {
    if (!source_read(in, units, why) || !source_check_values(in, &must_be_finite, why))
        return false;
    source_copy_tile(in, setup, tile);
    return true;
}
