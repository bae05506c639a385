#include "streamfunction/input/flow_setup.h"

#include <string.h>

#include "io/axes/axis_choices.h"
#include "io/axes/other_grid.h"
#include "io/axes/seam.h"
#include "io/guesses.h"
#include "io/sides.h"
#include "io/units.h"
#include "streamfunction/input/direction.h"
#include "streamfunction/input/flow_levels.h"
#include "streamfunction/input/staggering.h"

static const struct {
    const char *flag, *names, *standard_names;
} components[COMPONENTS] = {
    {"u", "u uo uoce uvel ua uwnd ugrd urot vozocrtx water_u u_eastward ugos ucur u10 uas ubar umo",
     "eastward_wind x_wind grid_eastward_wind eastward_sea_water_velocity sea_water_x_velocity "
     "surface_eastward_sea_water_velocity surface_geostrophic_eastward_sea_water_velocity "
     "ocean_mass_x_transport ocean_volume_x_transport"},
    {"v",
     "v vo voce vvel va vwnd vgrd vrot vomecrty water_v v_northward vgos vcur v10 vas vbar vmo",
     "northward_wind y_wind grid_northward_wind northward_sea_water_velocity sea_water_y_velocity "
     "surface_northward_sea_water_velocity surface_geostrophic_northward_sea_water_velocity "
     "ocean_mass_y_transport ocean_volume_y_transport"},
};

/* ---- u and v ---- */

static bool find_component(flow_file *input, int along, failure *why) {
    const streamfunction_settings *settings = input->settings;
    const char *path = settings->inputs[along] ? settings->inputs[along] : settings->inputs[0];
    if (!path) return FAIL(why, "no input file; usage: icmg streamfunction IN.nc -o OUT.nc");
    dataset *file = flow_file_add(input, path, strlen(path), why);
    if (!file) return false;
    flow_source *source = &input->flow[along];
    if (!flow_file_find(input, file, settings->flow[along], components[along].names,
                        components[along].standard_names, source, why)) {
        failure_append(why, "; see --%s", components[along].flag);
        return false;
    }
    file_grid *grid = &input->grids[along];
    if (!file_grid_read_staggered(source->file, &source->stored, grid, why))
        return failure_locate(why, source->file->path);
    for (int n = 0; n < COMPONENTS; n++) {
        const axis *line = &grid->axes[role_along(n)];
        if (line->length < 2)
            return FAIL(why, "%s has one point along %s, but a flow needs two", source->stored.name,
                        line->name);
        source->axes[role_along(n)] = *line;
        source->order.is_reversed[n] = line->reversed;
    }
    return true;
}

static bool check_pair(flow_file *input, failure *why) {
    const flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    const axis *z = &u->axes[AXIS_Z], *other = &v->axes[AXIS_Z];
    if (u->file == v->file && u->stored.id == v->stored.id)
        return FAIL(why, "--u and --v are both %s", u->stored.name);
    if (z->length != other->length || flow_source_records(u) != flow_source_records(v))
        return FAIL(why,
                    "%s and %s do not fit: they have %zu and %zu levels, and %zu and %zu records; "
                    "see --u and --v",
                    u->stored.name, v->stored.name, z->length, other->length,
                    flow_source_records(u), flow_source_records(v));
    for (size_t k = 0; z->coordinate != NO_ID && other->coordinate != NO_ID && k < z->length; k++)
        if (fabs(z->nodes[k] - other->nodes[k]) > 1e-4 * fabs(z->nodes[k]))
            return FAIL(why,
                        "%s and %s do not fit: %s[%zu] is %g, but %s[%zu] is %g; see --u and --v",
                        u->stored.name, v->stored.name, z->name, k, z->nodes[k], other->name, k,
                        other->nodes[k]);
    input->flow[ALONG_X].records = input->grids[ALONG_X];
    if (other_grid_align_times(&input->flow[ALONG_Y].records, &u->records, why)) return true;
    failure_append(why, "; see --u and --v");
    return failure_locate(why, v->file->path);
}

static const struct {
    const char *units, *psi, *summed, *summed_psi;
    bool is_transport;
} flow_units[] = {
    {"m s-1", "m2 s-1", "m2 s-1", "m3 s-1", false},
    {"m3 s-1", "m3 s-1", "m3 s-1", "m3 s-1", true},
    {"kg s-1", "kg s-1", "kg s-1", "kg s-1", true},
    {"m2 s-1", "m3 s-1", NULL, NULL, false},
    {"kg m-1 s-1", "kg s-1", NULL, NULL, false},
    {"kg m-2 s-1", "kg m-1 s-1", "kg m-1 s-1", "kg s-1", false},
};

static bool find_units(const flow_file *input, flow_source *source, size_t *kind, failure *why) {
    const char *chosen = input->settings->flow_units;
    const short_text own = dataset_attribute(source->file, source->stored.id, "units");
    const char *units = chosen ? chosen : own.text;
    *kind = 0;
    if (!*units) {
        NOTE(input->notes, "%s has no units, and is taken in m/s; see --flow-units.",
             source->stored.name);
        return true;
    }
    for (; *kind < sizeof flow_units / sizeof *flow_units; ++*kind)
        if (units_factor(units, flow_units[*kind].units, &source->factor)) return true;
    return FAIL(why,
                "%s is in '%s', which is neither a velocity (m s-1) nor a transport (m3 s-1, "
                "kg s-1, or either per metre); correct its attribute units, or give --flow-units",
                source->stored.name, units);
}

static bool settle_units(flow_file *input, failure *why) {
    flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    size_t kind, other;
    if (!find_units(input, u, &kind, why) || !find_units(input, v, &other, why)) return false;
    if (kind != other)
        return FAIL(why,
                    "the units of %s and %s do not fit: one is like %s, the other like %s; "
                    "see --u, --v and --flow-units",
                    u->stored.name, v->stored.name, flow_units[kind].units,
                    flow_units[other].units);
    const bool sums = input->settings->is_depth_integrated;
    input->level.is_transport = flow_units[kind].is_transport;
    input->psi_units = sums ? flow_units[kind].summed_psi : flow_units[kind].psi;
    input->part_units = sums ? flow_units[kind].summed : flow_units[kind].units;
    return input->psi_units ||
           FAIL(why,
                "%s is in %s, and so is summed over depth already; leave out --depth-integrated",
                u->stored.name, flow_units[kind].units);
}

/* ---- The mesh ---- */

static int find_pole(const axis *y, bool is_south) {
    const double *outer = is_south ? y->nodes : y->nodes + y->length - 1;
    return latitude_nears_pole(*outer, outer[is_south ? 1 : -1]) ? ICMG_SIDE_POLE : ICMG_SIDE_WALLS;
}

static bool build_mesh(flow_file *input, failure *why) {
    file_grid *cells = &input->cells;
    const axis *x = &cells->axes[AXIS_X], *y = &cells->axes[AXIS_Y];
    problem_settings sides = {.periodic = input->settings->grid.periodic};
    if (!metrics_find(input->settings->grid.metrics, input->flow[ALONG_X].file, cells,
                      &input->metrics, why))
        return false;
    const dataset *file = flow_file_owner(input, AT_CELLS, ALONG_X)->file;
    if (!file_grid_check_positions(file, cells, why)) return failure_locate(why, file->path);
    const bool is_curvilinear = file_grid_is_curvilinear(cells);
    if (!is_curvilinear && seam_is_reached(x)) {
        sides.periodic |= ICMG_X;
        sides.sides[GRID_SOUTH] = find_pole(y, true);
        sides.sides[GRID_NORTH] = find_pole(y, false);
    }
    if (sides.sides[GRID_NORTH] && is_one_of(x->name, "xh") && input->stagger == STAGGER_C)
        return FAIL(why,
                    "%s and %s reach the pole, and so are MOM6's nominal positions; give its "
                    "static file with --metrics",
                    x->name, y->name);
    if (!is_curvilinear) guesses_note_axes(cells, input->notes);
    icmg_problem problem = {.nz = 1, .walls = ICMG_WALLS_NOFLUX};
    if (!sides_settle(&sides, cells, &problem, input->notes, why)) return false;
    problem.nx = x->length, problem.ny = y->length;
    if (problem.nx < 2 || problem.ny < 2) return FAIL(why, "a flow needs two cells each way");
    if (!is_curvilinear) problem.x = x->nodes, problem.y = y->nodes;
    problem.radius = cells->on_sphere && !is_curvilinear ? ICMG_EARTH_RADIUS : 0;
    return mesh_begin(&input->mesh, &problem, &input->memory, why);
}

/* A world ocean's grid ends on Antarctica, even where its first row has water. */
static bool starts_at_antarctica(const flow_file *input) {
    if (!input->cells.on_sphere || !mesh_wraps(&input->mesh, ALONG_X)) return false;
    for (int i = 0; i < input->mesh.count[ALONG_X]; i++) {
        double position[COMPONENTS];
        flow_file_position(input, AT_CELLS, mesh_index(&input->mesh, 0, i), position);
        if (position[ALONG_Y] < -70) return true;
    }
    return false;
}

static bool place_flow(flow_file *input, failure *why) {
    flow_level *level = &input->level;
    level->is_closed = input->settings->is_closed;
    for (int along = 0; along < COMPONENTS; along++) {
        const mesh_place place = level->places[along] = input->stagger == STAGGER_A ? AT_CELLS
                                                        : input->stagger == STAGGER_B
                                                            ? AT_CORNERS
                                                            : faces_across(along);
        const map_layout order = flow_file_layout(input, place);
        memcpy(input->flow[along].order.origin, order.origin, sizeof order.origin);
        bool *is_stored = level->is_stored + (along == ALONG_X ? GRID_WEST : GRID_SOUTH);
        is_stored[0] = order.origin[along] < 0;
        is_stored[1] = order.origin[along] + (int)order.lengths[along] >= input->mesh.count[along];
    }
    level->is_stored[GRID_SOUTH] |= starts_at_antarctica(input); /* as missing, and so a wall */
    input->on_cells = input->flow[ALONG_X];
    input->on_cells.order = flow_file_layout(input, AT_CELLS);
    memcpy(input->on_cells.axes, input->cells.axes, sizeof input->cells.axes);
    return input->mesh.problem.north != ICMG_SIDE_FOLD || level->is_stored[GRID_NORTH] ||
           FAIL(why, "the grid has a fold, but %s has no values on it; give the last row of faces",
                input->flow[ALONG_Y].stored.name);
}

/* ---- Opening ---- */

static bool check_axis_choices(const flow_file *input, failure *why) {
    const dataset *files[MAX_FILES];
    for (size_t n = 0; n < input->file_count; n++) files[n] = &input->files[n];
    return axis_choices_check(input->settings->grid.hints.axes, files, input->file_count, why);
}

bool flow_file_open(const streamfunction_settings *settings, flow_file *input, note_list *notes,
                    failure *why) {
    *input = (flow_file){.settings = settings, .notes = notes};
    const char *metrics = settings->grid.metrics;
    if (metrics && !(input->grid_file = flow_file_add(input, metrics, strlen(metrics), why)))
        return false;
    return find_component(input, ALONG_X, why) && find_component(input, ALONG_Y, why) &&
           check_axis_choices(input, why) && check_pair(input, why) && settle_units(input, why) &&
           staggering_settle(input, why) && build_mesh(input, why) && place_flow(input, why) &&
           direction_settle(input, why) && flow_levels_begin(input, why);
}
