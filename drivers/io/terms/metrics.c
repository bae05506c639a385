#include "io/terms/metrics.h"

#include <string.h>

#include "io/axes/plane.h"
#include "io/terms/water.h"
#include "io/units.h"

enum { AREA, EAST_STEP, EAST_WIDTH, NORTH_STEP, NORTH_WIDTH, MAPS };

/* Where a model keeps the lengths of faces. If it keeps one more face than cells, the first is the
 * west or south one. */
typedef enum {
    ON_EAST_AND_NORTH,
    ON_WEST_AND_SOUTH,
    INVERSE_AT_CENTRES /* a face has the inverse of the mean of its two cells */
} face_storage;

typedef struct metric_names {
    const char *model;
    const char *maps[MAPS];
    const char *area_factor; /* if set, the area is the product of two lengths */
    const char *x, *y;       /* the positions of the cells' centres */
    face_storage faces;
    const char *units; /* of lengths without any */
} metric_names;

#define MOM6_FACES "dxCu", "dyCu", "dyCv", "dxCv"
#define MITGCM_FACES "dxC", "dyG", "dyC", "dxG"

static const metric_names models[] = {
    {"icmg", {"area", "east_step", "east_width", "north_step", "north_width"}, .x = "lon", "lat"},
    {"NEMO", {"e1t", "e1u", "e2u", "e2v", "e1v"}, .area_factor = "e2t", "glamt", "gphit"},
    {"MOM6", {"areacello", MOM6_FACES}, .x = "geolon", "geolat"},
    {"MOM6", {"area_t", MOM6_FACES}, .x = "geolon", "geolat"},
    {"MOM6", {"Ah", MOM6_FACES}, .x = "geolon", "geolat"},
    {"MITgcm", {"rA", MITGCM_FACES}, .x = "XC", "YC", ON_WEST_AND_SOUTH},
    {"MITgcm", {"RAC", MITGCM_FACES}, .x = "XC", "YC", ON_WEST_AND_SOUTH},
    {"POP", {"TAREA", "HUS", "HTE", "HUW", "HTN"}, .x = "TLONG", "TLAT", .units = "cm"},
    {"ROMS",
     {"pm", "pm", "pn", "pn", "pm"},
     "pn",
     "lon_rho",
     "lat_rho",
     .faces = INVERSE_AT_CENTRES},
};

enum { MODELS = sizeof models / sizeof *models };

/* ---- Finding ---- */

static int id_of(const dataset *file, const char *name) {
    int id;
    failure unused;
    return name && dataset_match(file, name, &id, &unused) ? id : NO_ID;
}

/* NULL if the file has them all. */
static const char *find_missing(const dataset *file, const metric_names *names, int *present) {
    const char *missing = NULL;
    *present = 0;
    for (int map = MAPS; map >= 0; map--) {
        const char *name = map < MAPS ? names->maps[map] : names->area_factor;
        if (id_of(file, name) != NO_ID)
            ++*present;
        else if (name)
            missing = name;
    }
    return missing;
}

static const metric_names *find_model(const dataset *file, failure *why) {
    (void)FAIL(why, "there are no metrics: neither area, east_step, east_width, north_step and "
                    "north_width, nor those of NEMO, MOM6, MITgcm, POP or ROMS");
    int most = 1, present;
    for (size_t n = 0; n < MODELS; n++) {
        const char *missing = find_missing(file, &models[n], &present);
        if (!missing) return &models[n];
        if (present <= most) continue;
        most = present;
        (void)FAIL(why, "of %s's metrics, %s is missing", models[n].model, missing);
    }
    return NULL;
}

static bool is_elsewhere(const metrics_source *source) {
    return source->file == &source->other_file;
}

static bool check_shape(const char *name, size_t ny, size_t nx, const file_grid *grid,
                        failure *why) {
    const size_t rows = axis_file_length(&grid->axes[AXIS_Y]);
    const size_t columns = axis_file_length(&grid->axes[AXIS_X]);
    return (ny == rows && nx == columns) ||
           FAIL(why,
                "%s does not fit %s, which has %zu rows and %zu columns; the metrics must be "
                "those of the cells in whose centres it lies",
                name, grid->rhs.name, rows, columns);
}

/* Leaves `centres` without values if the file has none. */
static bool read_centres(const metrics_source *source, const file_grid *grid,
                         node_positions *centres, failure *why) {
    *centres = (node_positions){0};
    if (!positions_find_named(source->file, source->names->x, source->names->y, centres))
        return true;
    return positions_read(source->file, is_elsewhere(source) ? NULL : grid->axes, centres, why) &&
           check_shape(centres->x_name.text, centres->ny, centres->nx, grid, why);
}

static bool adopt_positions(const metrics_source *source, dataset *input, file_grid *grid,
                            failure *why) {
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (grid->axes[role].reversed)
            return FAIL(why, "the input's %s descends, but must ascend to go with --metrics",
                        grid->axes[role].name);
    node_positions nodes;
    if (!read_centres(source, grid, &nodes, why)) return false;
    nodes.origin = POSITIONS_OF_METRICS;
    if (!nodes.x && !positions_of_axes(&input->memory, grid->axes, &nodes, why)) return false;
    file_grid_take_positions(grid, &nodes);
    return true;
}

bool metrics_find(const char *path, dataset *input, file_grid *grid, metrics_source *source,
                  failure *why) {
    *source = (metrics_source){.file = input};
    failure unused;
    if (!path) {
        const axis *x = &grid->axes[AXIS_X];
        if (x->coordinate == NO_ID) source->names = find_model(input, &unused);
        return !source->names || file_grid_is_curvilinear(grid) ||
               adopt_positions(source, input, grid, why);
    }
    source->file = &source->other_file;
    if (!dataset_open(path, source->file, why)) return failure_locate(why, path);
    source->file->hints = input->hints;
    source->names = find_model(source->file, why);
    return (source->names &&
            (file_grid_is_curvilinear(grid) || adopt_positions(source, input, grid, why))) ||
           failure_locate(why, path);
}

/* A model's metrics are those of its cells, which do not suit a field on faces or corners. */
static bool check_centres(const metrics_source *source, const file_grid *grid,
                          const unsigned char *water, failure *why) {
    const node_positions *own = &grid->positions;
    node_positions centres;
    if (own->origin != POSITIONS_OF_INPUT) return true;
    if (!read_centres(source, grid, &centres, why)) return false;
    if (!centres.x || centres.in_degrees != own->in_degrees) return true;
    positions_crop(&centres, grid->axes);
    for (size_t n = 0; n + 1 < own->ny * own->nx; n++) {
        const size_t j = n / own->nx, i = n % own->nx;
        if (i + 1 == own->nx || !water[n] || !water[n + 1]) continue;
        const point node = positions_point(own, j, i);
        const double step = point_distance(node, positions_point(own, j, i + 1));
        const double rounding = own->in_degrees ? 1e-6 : 0;
        if (point_distance(node, positions_point(&centres, j, i)) > step / 4 + rounding)
            return FAIL(why,
                        "%s does not lie at the centres of %s's cells: %s is not at %s = %g, "
                        "%s = %g",
                        grid->rhs.name, source->names->model, file_grid_place(grid, n).text,
                        centres.x_name.text, centres.x[n], centres.y_name.text, centres.y[n]);
    }
    pool_release(&source->file->memory, centres.x);
    pool_release(&source->file->memory, centres.y);
    return true;
}

/* ---- Reading ---- */

static bool find_factor(const metrics_source *source, int id, bool is_area, double *factor,
                        failure *why) {
    const metric_names *names = source->names;
    const short_text units = dataset_attribute(source->file, id, "units");
    *factor = 1;
    if (names->faces == INVERSE_AT_CENTRES) return true;
    if (units.text[0])
        return units_require(dataset_variable_name(source->file, id).text, units.text,
                             is_area ? "m2" : "m", factor, why);
    if (names->units) *factor = pow(units_in_metres(names->units), is_area ? 2 : 1);
    return true;
}

/* The two stored indices that belong to a node's east or north face; they are the same unless the
 * face takes a mean. `extra` is 1 if the file has a face more than cells. */
static void find_face(const axis *line, bool wraps, face_storage faces, size_t extra, size_t index,
                      size_t stored[2]) {
    const bool has_next = index + 1 < line->length || line->halo_after > 0;
    const size_t own = line->halo_before + index;
    const size_t next = has_next ? own + 1 : wraps ? line->halo_before : own;
    stored[0] = extra ? own + 1 : faces == ON_WEST_AND_SOUTH ? next : own;
    stored[1] = faces == INVERSE_AT_CENTRES ? next : stored[0];
}

/* Multiplies `target`, over the whole grid, by one of the file's maps. */
static bool apply_map(const metrics_source *source, const file_grid *grid, int periodic, int map,
                      const char *name, double *target, failure *why) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const metric_names *names = source->names;
    const int id = id_of(source->file, name);
    const bool is_east = map == EAST_STEP || map == EAST_WIDTH, is_north = map >= NORTH_STEP;
    file_plane plane;
    double factor;
    if (!find_factor(source, id, map == AREA && !names->area_factor, &factor, why) ||
        !plane_read(source->file, id, is_elsewhere(source) ? NULL : grid->axes, &plane, why))
        return false;
    const bool may_have_extra = names->faces != INVERSE_AT_CENTRES;
    const size_t extra_x = may_have_extra && is_east && plane.nx == axis_file_length(x) + 1;
    const size_t extra_y = may_have_extra && is_north && plane.ny == axis_file_length(y) + 1;
    if (!check_shape(plane.name, plane.ny - extra_y, plane.nx - extra_x, grid, why)) return false;
    for (size_t j = 0; j < y->length; j++)
        for (size_t i = 0; i < x->length; i++) {
            size_t rows[2] = {j, j}, columns[2] = {x->halo_before + i, x->halo_before + i};
            if (is_east) find_face(x, periodic & ICMG_X, names->faces, extra_x, i, columns);
            if (is_north) find_face(y, periodic & ICMG_Y, names->faces, extra_y, j, rows);
            const double mean = (plane.values[rows[0] * plane.nx + columns[0]] +
                                 plane.values[rows[1] * plane.nx + columns[1]]) /
                                2;
            *target++ *= names->faces == INVERSE_AT_CENTRES ? 1 / mean : factor * mean;
        }
    pool_release(&source->file->memory, plane.values);
    return true;
}

/* Whether the equations have the face to the east or north of a node. */
static bool face_is_used(const icmg_problem *whole, size_t node, bool is_north) {
    const size_t nx = whole->nx, j = node / nx, i = node % nx;
    size_t other = is_north ? (j + 1) % whole->ny * nx + i : j * nx + (i + 1) % nx;
    const bool is_last = is_north ? j + 1 == whole->ny : i + 1 == nx;
    if (is_last && is_north && whole->north == ICMG_SIDE_FOLD)
        other = j * nx + (whole->fold_sum + nx - i) % nx;
    else if (is_last && !(whole->periodic & (is_north ? ICMG_Y : ICMG_X)))
        return false;
    const unsigned char own = whole->mask[node], theirs = whole->mask[other];
    if (own != WATER_SOLVED && theirs != WATER_SOLVED) return false;
    return other != node && (whole->walls != ICMG_WALLS_NOFLUX || (own && theirs));
}

/* The library checks too, but knows neither the file's names nor its indices. */
static bool check_maps(const metrics_source *source, const file_grid *grid,
                       const icmg_problem *whole, const double *maps, failure *why) {
    const size_t count = whole->ny * whole->nx;
    for (int map = 0; map < MAPS; map++)
        for (size_t n = 0; n < count; n++) {
            const double value = maps[(size_t)map * count + n];
            if (is_positive(value) || !(map == AREA ? whole->mask[n] == WATER_SOLVED
                                                    : face_is_used(whole, n, map >= NORTH_STEP)))
                continue;
            return FAIL(why,
                        "%s gives the %s of %s as %g, but a metric must be positive and finite "
                        "where water uses it; mend it, or mask that water",
                        source->names->maps[map], models[0].maps[map],
                        file_grid_place(grid, n).text, value);
        }
    return true;
}

static bool read_maps(const metrics_source *source, const file_grid *grid,
                      const icmg_problem *whole, double *maps, failure *why) {
    const metric_names *names = source->names;
    const size_t count = whole->ny * whole->nx;
    for (size_t n = 0; n < MAPS * count; n++) maps[n] = 1;
    for (int map = 0; map < MAPS; map++)
        if (!apply_map(source, grid, whole->periodic, map, names->maps[map],
                       maps + (size_t)map * count, why))
            return false;
    return (!names->area_factor ||
            apply_map(source, grid, whole->periodic, AREA, names->area_factor, maps, why)) &&
           check_maps(source, grid, whole, maps, why);
}

static bool derive_maps(const file_grid *grid, const icmg_problem *whole, double *maps,
                        failure *why) {
    const node_positions *nodes = &grid->positions;
    for (size_t n = 0; n < whole->ny * whole->nx; n++) {
        if (!whole->mask[n]) continue;
        const point node = positions_point(nodes, n / nodes->nx, n % nodes->nx);
        if (!isfinite(node.x + node.y))
            return FAIL(why, "%s is water, but has no position; mask it, or give --metrics%s",
                        file_grid_place(grid, n).text,
                        nodes->in_degrees ? ", or --units m or km if these are lengths" : "");
    }
    icmg_error error;
    return icmg_derive_metrics(whole, nodes->x, nodes->y, maps, &error) == ICMG_OK ||
           FAIL(why, "%s and %s: %s", nodes->x_name.text, nodes->y_name.text, error.message);
}

/* A field of the input that lies off its cells' centres has positions enough of its own. */
static bool fill_maps(metrics_source *source, const file_grid *grid, const icmg_problem *whole,
                      double *maps, note_list *notes, failure *why) {
    if (source->names && !check_centres(source, grid, whole->mask, why)) {
        if (is_elsewhere(source)) {
            failure_append(why, "; without --metrics they come from its own positions");
            return failure_locate(why, source->file->path);
        }
        NOTE(notes,
             "The metrics come from the positions, since %s does not lie at the centres of "
             "%s's cells.",
             grid->rhs.name, source->names->model);
        source->names = NULL;
    }
    if (!source->names) return derive_maps(grid, whole, maps, why);
    return read_maps(source, grid, whole, maps, why) ||
           (is_elsewhere(source) && failure_locate(why, source->file->path));
}

/* NULL after a failure. */
static double *cut_to_tile(const file_grid *grid, double *maps, pool *memory, failure *why) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    if (!axis_is_cut(x) && !axis_is_cut(y)) return maps;
    const size_t nx = axis_tile_length(x), ny = axis_tile_length(y);
    double *tile = pool_allocate(memory, MAPS * ny * nx, sizeof *tile, "the metrics", why);
    for (size_t row = 0; tile && row < MAPS * ny; row++)
        memcpy(tile + row * nx,
               maps + (row / ny * y->length + y->before + row % ny) * x->length + x->before,
               nx * sizeof *tile);
    pool_release(memory, maps);
    return tile;
}

bool metrics_read(metrics_source *source, const file_grid *grid, const unsigned char *water,
                  pool *memory, icmg_problem *problem, note_list *notes, failure *why) {
    icmg_problem whole = *problem;
    whole.mask = water;
    double *maps =
        pool_allocate(memory, whole.ny * whole.nx, MAPS * sizeof *maps, "the metrics", why);
    if (!maps || !fill_maps(source, grid, &whole, maps, notes, why)) return false;
    maps = cut_to_tile(grid, maps, memory, why);
    if (!maps) return false;
    const size_t n = file_grid_tile_columns(grid);
    problem->metrics = (icmg_metrics){maps, maps + n, maps + 2 * n, maps + 3 * n, maps + 4 * n};
    problem->x = problem->y = NULL;
    problem->radius = 0;
    return true;
}

/* ---- Reports ---- */

failure metrics_describe(const metrics_source *source) {
    failure text = {0};
    if (!source->names)
        failure_append(&text, "from the positions");
    else if (source->names == models)
        failure_append(&text, "the five maps");
    else
        failure_append(&text, "%s's", source->names->model);
    if (is_elsewhere(source)) failure_append(&text, ", in %s", source->file->path);
    return text;
}

bool metrics_use(const metrics_source *source, int id) {
    if (!source->names || is_elsewhere(source)) return false;
    for (int map = 0; map < MAPS; map++)
        if (id_of(source->file, source->names->maps[map]) == id) return true;
    return id_of(source->file, source->names->area_factor) == id;
}

void metrics_close(metrics_source *source) { dataset_close(&source->other_file); }
