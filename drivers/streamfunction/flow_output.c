#include "streamfunction/flow_output.h"

#include <stdio.h>
#include <string.h>

#include "streamfunction/input/direction.h"

enum { COAST_CHUNK = 256 };

static const struct {
    const char *name, *long_name;
} fields[FIELDS] = {
    {"psi", "streamfunction"},
    {"chi", "velocity potential"},
    {"u_rotational", "u without divergence: -psi_y"},
    {"v_rotational", "v without divergence: psi_x"},
    {"u_divergent", "u without vorticity: chi_x"},
    {"v_divergent", "v without vorticity: chi_y"},
    {"coast_map", "coast whose value psi has, in the first record; -1 on water, -2 on other land"},
};

static mesh_place place_of(const flow_file *input, int which) {
    if (which == CHI || input->stagger == STAGGER_A) return AT_CELLS;
    return which == PSI || which == COAST_MAP ? AT_CORNERS : input->level.places[which % 2];
}

/* ---- Dimensions ---- */

/* Two files may give one name to dimensions of different lengths. */
static int copy_dimension(flow_output *to, const flow_source *owner, axis_role role) {
    const axis *line = &owner->axes[role];
    const size_t length = owner->stored.lengths[flow_source_position(owner, role)];
    const int copy = output_copy_dimension(&to->out, owner->file, line->dimension);
    size_t present = length;
    nc_inq_dimlen(to->out.id, copy, &present);
    if (present == length) return copy;
    char name[NAME_SIZE + 8];
    snprintf(name, sizeof name, "%s_v", line->name);
    int other;
    return nc_inq_dimid(to->out.id, name, &other) == NC_NOERR
               ? other
               : output_dimension(&to->out, name, length);
}

static void define_dimensions(flow_output *to) {
    const flow_file *input = to->input;
    const flow_source *u = &input->flow[ALONG_X];
    to->level = NO_ID;
    for (int n = 0; n < u->records.time_count; n++)
        to->times[n] = output_copy_dimension(&to->out, u->file, u->records.times[n].dimension);
    if (u->axes[AXIS_Z].dimension != NO_ID && !input->settings->is_depth_integrated)
        to->level = copy_dimension(to, u, AXIS_Z);
    copy_dimension(to, u, AXIS_Y), copy_dimension(to, u, AXIS_X);
    for (mesh_place place = AT_CELLS; place < PLACES; place++)
        for (int along = 0; along < COMPONENTS; along++)
            to->dimensions[place][along] =
                copy_dimension(to, flow_file_owner(input, place, along), role_along(along));
}

static void add_dimension(variable *part, int dimension, size_t start, size_t length) {
    if (dimension == NO_ID) return;
    part->dimensions[part->rank] = dimension;
    part->starts[part->rank] = start;
    part->lengths[part->rank++] = length;
}

/* One map of a variable, whose dimensions are in the order of u's. */
static variable select_map(const flow_output *to, mesh_place place, const size_t *record,
                           const size_t *level) {
    const flow_source *u = &to->input->flow[ALONG_X];
    const map_layout order = flow_file_layout(to->input, place);
    variable part = {0};
    for (int n = 0; n < u->stored.rank; n++) {
        for (int t = 0; record && t < u->records.time_count; t++)
            if (u->records.times[t].dimension == u->stored.dimensions[n])
                add_dimension(&part, to->times[t], file_grid_time_index(&u->records, t, *record),
                              1);
        if (n == flow_source_position(u, AXIS_Z) && level)
            add_dimension(&part, to->level, *level, 1);
        for (int along = 0; along < COMPONENTS; along++)
            if (n == flow_source_position(u, role_along(along)))
                add_dimension(&part, to->dimensions[place][along], 0, order.lengths[along]);
    }
    return part;
}

static void write_map(flow_output *to, int id, const variable *part, mesh_place place,
                      const double *map, double factor) {
    const map_layout order = flow_file_layout(to->input, place);
    map_to_file(&to->input->mesh, &order, map, factor, to->stored);
    output_part(&to->out, id, part, to->stored);
}

/* ---- Positions ---- */

/* Whether the input's coordinates, which are copied, tell where a place lies. */
static bool axes_show(const flow_file *input, mesh_place place) {
    if (file_grid_is_curvilinear(&input->cells)) return false;
    const flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    if (input->stagger == STAGGER_C && strcmp(u->axes[AXIS_X].name, v->axes[AXIS_X].name) != 0)
        return true;
    if (input->stagger == STAGGER_C && u->file != v->file) return false;
    return place == (input->stagger == STAGGER_B ? AT_CORNERS : AT_CELLS);
}

static void write_position(flow_output *to, mesh_place place, int along, const char *name) {
    const flow_file *input = to->input;
    const flow_mesh *mesh = &input->mesh;
    const variable part = select_map(to, place, NULL, NULL);
    const int id = output_variable(&to->out, name, NC_DOUBLE, part.rank, part.dimensions,
                                   along == ALONG_X ? "x of the point" : "y of the point");
    const char *degrees = along == ALONG_X ? "degrees_east" : "degrees_north";
    output_text(&to->out, id, "units", input->cells.on_sphere ? degrees : "m");
    mesh_fill(mesh, to->map, NAN);
    EACH_POINT (mesh, place, n) {
        double position[COMPONENTS];
        flow_file_position(input, place, n, position);
        to->map[n] = position[along];
    }
    if (input->cells.on_sphere) mesh_fill_halo(mesh, place, 1, to->map);
    write_map(to, id, &part, place, to->map, 1);
}

/* Returns the attribute `coordinates` of the variables at a place; it may be empty. */
static failure write_positions(flow_output *to, mesh_place place) {
    const flow_source *u = &to->input->flow[ALONG_X];
    node_positions own;
    failure names = {0};
    if (to->input->stagger == STAGGER_A && positions_find(u->file, &u->stored, u->axes, &own)) {
        output_copy_coordinate(&to->out, u->file, own.x_id);
        output_copy_coordinate(&to->out, u->file, own.y_id);
        failure_append(&names, "%s %s", own.y_name.text, own.x_name.text);
        return names;
    }
    if (axes_show(to->input, place)) return names;
    static const char *const suffixes[] = {"chi", "u", "v", "psi"};
    static const char *const stems[][COMPONENTS] = {{"x", "y"}, {"lon", "lat"}};
    for (int along = ALONG_Y; along >= ALONG_X; along--) {
        char name[16];
        snprintf(name, sizeof name, "%s_%s", stems[to->input->cells.on_sphere][along],
                 suffixes[place]);
        if (nc_inq_varid(to->out.id, name, &(int){0}) != NC_NOERR)
            write_position(to, place, along, name);
        failure_append(&names, along == ALONG_Y ? "%s " : "%s", name);
    }
    return names;
}

/* ---- Variables ---- */

static bool keeps_units(const flow_file *input) { return !input->settings->is_depth_integrated; }

static void define_field(flow_output *to, int which) {
    const flow_file *input = to->input;
    const flow_source *source = &input->flow[which % 2];
    const mesh_place place = place_of(input, which);
    const size_t first = 0;
    const variable part = select_map(to, place, which == COAST_MAP ? NULL : &first, &first);
    const bool is_part = which > CHI && which < COAST_MAP;
    const nc_type type = which == COAST_MAP                            ? NC_INT
                         : is_part && source->stored.type != NC_DOUBLE ? NC_FLOAT
                                                                       : NC_DOUBLE;
    const failure coordinates = write_positions(to, place);
    output *out = &to->out;
    const int id = to->ids[which] = output_variable(out, fields[which].name, type, part.rank,
                                                    part.dimensions, fields[which].long_name);
    /* Where z or time runs faster than x or y, a map would be strewn over the whole file. */
    const bool is_strewn = part.lengths[part.rank - 1] == 1 || part.lengths[part.rank - 2] == 1;
    if (which == COAST_MAP)
        output_compress(out, id, part.lengths);
    else if (is_strewn)
        output_chunk(out, id, part.lengths);
    if (coordinates.message[0]) output_text(out, id, "coordinates", coordinates.message);
    if (which == COAST_MAP) return;
    output_skip_filling(out, id);
    output_number(out, id, "_FillValue", type, NC_FILL_DOUBLE);
    const short_text own = dataset_attribute(source->file, source->stored.id, "units");
    const char *given = input->settings->flow_units ? input->settings->flow_units : own.text;
    output_text(out, id, "units",
                !is_part                       ? input->psi_units
                : keeps_units(input) && *given ? given
                                               : input->part_units);
}

static variable select_coasts(const flow_output *to, int coast, size_t record, size_t level,
                              size_t count) {
    variable part = {0};
    const file_grid *records = &to->input->flow[ALONG_X].records;
    for (int t = 0; t < records->time_count; t++)
        add_dimension(&part, to->times[t], file_grid_time_index(records, t, record), 1);
    add_dimension(&part, to->level, level, 1);
    add_dimension(&part, coast, 0, count);
    return part;
}

/* Once a level has a coast. Their number is not known until the last level. */
static void define_coasts(flow_output *to) {
    define_field(to, COAST_MAP);
    const int coast = output_dimension(&to->out, "coast", NC_UNLIMITED);
    const variable part = select_coasts(to, coast, 0, 0, COAST_CHUNK);
    to->coast_psi = output_variable(&to->out, "coast_psi", NC_DOUBLE, part.rank, part.dimensions,
                                    "psi along each coast, from the largest land mass down");
    output_chunk(&to->out, to->coast_psi, part.lengths);
    output_number(&to->out, to->coast_psi, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
    output_text(&to->out, to->coast_psi, "units", to->input->psi_units);
}

static void write_coast_map(flow_output *to, const flow_split *split, size_t level) {
    const flow_mesh *mesh = &to->input->mesh;
    const mesh_place place = place_of(to->input, COAST_MAP);
    mesh_fill(mesh, to->map, ICMG_MAP_LAND);
    EACH_POINT (mesh, place, n) {
        const bool is_water = place == AT_CELLS && to->input->level.wet[n] != 0;
        if (!isnan(split->psi[n]))
            to->map[n] = is_water ? ICMG_MAP_WATER : split->shores.coast_of[n];
    }
    mesh_fill_halo(mesh, place, 1, to->map);
    const variable part = select_map(to, place, NULL, &level);
    write_map(to, to->ids[COAST_MAP], &part, place, to->map, 1);
}

static void write_coasts(flow_output *to, const flow_split *split, size_t record, size_t level) {
    const size_t count = split->shores.coast_count;
    if (count > 0 && to->coast_psi == NO_ID) define_coasts(to);
    if (to->coast_psi == NO_ID) return;
    if (record == 0) write_coast_map(to, split, level);
    for (size_t c = 0; c < count; c++)
        to->stored[c] = to->input->handedness * split->shores.coasts[c].psi;
    const variable part = select_coasts(to, 0, record, level, count);
    if (count > 0) output_part(&to->out, to->coast_psi, &part, to->stored);
}

bool flow_output_begin(const char *path, const flow_file *input, flow_output *to, failure *why) {
    *to = (flow_output){.input = input, .out = output_create(path), .coast_psi = NO_ID};
    to->stored = pool_allocate(&to->memory, input->mesh.size, sizeof(double), "the output", why);
    to->map = pool_allocate(&to->memory, input->mesh.size, sizeof(double), "the output", why);
    if (!to->stored || !to->map) return false;
    output_text(&to->out, NC_GLOBAL, "source", "icmg " ICMG_VERSION);
    output_text(&to->out, NC_GLOBAL, "stagger", stagger_name((int)input->stagger));
    define_dimensions(to);
    for (int which = PSI; which < COAST_MAP; which++) define_field(to, which);
    return true;
}

void flow_output_write(flow_output *to, flow_split *split, size_t record, size_t level) {
    const flow_file *input = to->input;
    direction_turn_to_file(input, split->rotational);
    direction_turn_to_file(input, split->divergent);
    const double *const maps[] = {split->psi,           split->chi,          split->rotational[0],
                                  split->rotational[1], split->divergent[0], split->divergent[1]};
    for (int which = PSI; which < COAST_MAP; which++) {
        const mesh_place place = place_of(input, which);
        const variable part = select_map(to, place, &record, &level);
        double factor = which == PSI ? input->handedness : 1;
        if (which > CHI && keeps_units(input)) factor = 1 / input->flow[which % 2].factor;
        write_map(to, to->ids[which], &part, place, maps[which], factor);
    }
    write_coasts(to, split, record, level);
}

bool flow_output_finish(flow_output *to, failure *why) {
    pool_free(&to->memory);
    return output_finish(&to->out, why);
}
