#include "io/solution_file.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/axes/layout.h"
#include "io/files/atomic_file.h"
#include "io/output.h"

typedef struct {
    const problem_file *input;
    const solution *answer;
    output out;
    pool memory;
    double *plane;  /* [ny][nx], for the tiles of several ranks to be gathered in */
    double *stored; /* one level in the file's order */
    int u_id, coast_u_id;
    size_t coasts;
    bool is_abandoned; /* by `advance`, for this reason: */
    failure reason;
} writer;

/* ---- What all ranks do ---- */

/* The first rank asks for each step, so it may give up anywhere and leave no other waiting. */
typedef enum { STEP_COAST_MAP, STEP_FLOOR, STEP_U, STEP_ADVANCE, STEP_END } shared_step;

static shared_step announce(shared_step step) {
    ranks_broadcast(&step, sizeof step);
    return step;
}

static const double *gather(const writer *to, const double *own) {
    if (ranks_count() == 1) return own;
    tiles_gather(&to->input->tiling, own, to->plane);
    return to->plane;
}

static size_t count_own_columns(const writer *to) {
    return to->input->tiling.own.nx * to->input->tiling.own.ny;
}

static const double *gather_level(const writer *to, size_t k) {
    return gather(to, to->answer->u + k * count_own_columns(to));
}

/* NULL on every rank after a failure. */
static const double *gather_coast_map(const writer *to, pool *scratch, failure *why) {
    const size_t count = count_own_columns(to);
    int *map = pool_allocate(scratch, count, sizeof *map, "coast_map", why);
    double *values = pool_allocate(scratch, count, sizeof *values, "coast_map", why);
    if (!ranks_agree(map && values, why)) return NULL;
    icmg_map_coasts(*to->answer->solver, map);
    for (size_t n = 0; n < count; n++) values[n] = map[n];
    pool_release(scratch, map);
    return gather(to, values);
}

/* One level of the mask of cells; NULL on every rank after a failure. */
static const double *gather_floor(const writer *to, size_t k, pool *scratch, failure *why) {
    const size_t count = count_own_columns(to);
    pool_free(scratch);
    double *values = pool_allocate(scratch, count, sizeof *values, "mask", why);
    if (!ranks_agree(values != NULL, why)) return NULL;
    for (size_t n = 0; n < count; n++) values[n] = to->input->problem.cell_mask[k * count + n];
    return gather(to, values);
}

/* The first rank learns of any failure here, and reports it. */
static void assist(const writer *to) {
    failure unused = {0};
    for (shared_step step; (step = announce(STEP_END)) != STEP_END;) {
        pool scratch = {0};
        if (step == STEP_COAST_MAP) gather_coast_map(to, &scratch, &unused);
        if (step == STEP_ADVANCE) to->answer->advance(to->answer->context, &unused);
        for (size_t k = 0; step == STEP_U && k < to->input->problem.nz; k++) gather_level(to, k);
        for (size_t k = 0; step == STEP_FLOOR && k < to->input->problem.nz; k++)
            gather_floor(to, k, &scratch, &unused);
        pool_free(&scratch);
    }
}

/* ---- What the first rank writes ---- */

/* Returns how many there are. */
static int add_times(writer *to, int *dimensions) {
    const file_grid *grid = &to->input->grid;
    for (int n = 0; n < grid->time_count; n++)
        dimensions[n] = output_copy_dimension(&to->out, &to->input->file, grid->times[n].dimension);
    return grid->time_count;
}

static void write_tally(writer *to) {
    const record_tally *tally = to->answer->tally;
    const file_grid *grid = &to->input->grid;
    output *out = &to->out;
    output_text(out, NC_GLOBAL, "Conventions", "CF-1.8");
    output_text(out, NC_GLOBAL, "source", "icmg " ICMG_VERSION);
    output_text(out, NC_GLOBAL, "method", icmg_method_name(tally->method));
    if (to->input->problem.shore == ICMG_SHORE_VOLUME)
        output_text(out, NC_GLOBAL, "shore", "volume");
    output_number(out, NC_GLOBAL, "converged", NC_INT, tally->converged);
    output_number(out, NC_GLOBAL, "iterations", NC_INT, (double)tally->total_iterations);
    output_number(out, NC_GLOBAL, "residual", NC_DOUBLE, tally->worst_residual);
    output_number(out, NC_GLOBAL, "removed_mean", NC_DOUBLE, tally->largest_removed_mean);
    if (to->input->first_mask)
        output_text(out, NC_GLOBAL, "water", "changes from record to record");
    if (grid->time_count == 0) return;
    variable shape = {0};
    int times[MAX_RANK];
    const int rank = add_times(to, times);
    for (int n = 0; n < rank; n++) shape.lengths[n] = grid->times[n].length;
    int id =
        output_variable(out, "record_iterations", NC_INT, rank, times, "iterations of the solve");
    output_part(out, id, &shape, tally->iterations);
    id = output_variable(out, "record_residual", NC_DOUBLE, rank, times, "relative residual of u");
    output_part(out, id, &shape, tally->residuals);
}

/* A variable on the dimensions that `shape` has in the input. */
static int define_like(writer *to, const variable *shape, const char *name, nc_type type,
                       const char *long_name) {
    int dimensions[MAX_RANK];
    for (int n = 0; n < shape->rank; n++)
        dimensions[n] = output_copy_dimension(&to->out, &to->input->file, shape->dimensions[n]);
    return output_variable(&to->out, name, type, shape->rank, dimensions, long_name);
}

static bool has_gaps(const double *values, size_t count) {
    for (size_t n = 0; n < count; n++)
        if (isnan(values[n])) return true;
    return false;
}

/* Writes one level that is in the library's order. */
static bool write_like(writer *to, const variable *shape, int id, const double *values,
                       failure *why) {
    layout order;
    if (!layout_find(&to->input->file, &to->input->grid, shape, &order, why)) return false;
    if (!layout_is_identity(&order) ||
        shape->count != order.lengths[AXIS_Y] * order.lengths[AXIS_X]) {
        layout_to_file(&order, values, to->stored);
        layout_fill_halos(&order, &to->input->grid, values, to->stored);
        values = to->stored;
    }
    if (has_gaps(values, shape->count)) {
        for (size_t n = 0; n < shape->count; n++)
            to->stored[n] = isnan(values[n]) ? NC_FILL_DOUBLE : values[n];
        values = to->stored;
    }
    output_part(&to->out, id, shape, values);
    return true;
}

/* The part of a variable that is one level of one record. */
static variable select_plane(const file_grid *grid, variable plane, size_t record, size_t k) {
    plane = file_grid_select_record(grid, &plane, record);
    for (int n = 0; n < plane.rank; n++)
        if (file_grid_role(grid, plane.dimensions[n]) == AXIS_Z)
            variable_select(&plane, n, axis_file_index(&grid->axes[AXIS_Z], k));
    return plane;
}

static void define_u(writer *to) {
    const variable *shape = &to->input->grid.rhs;
    bool is_unlimited = false;
    for (int n = 0; n < shape->rank; n++) {
        const int dimension = shape->dimensions[n];
        if (file_grid_is_time(&to->input->grid, dimension))
            is_unlimited |= output_copy_unlimited(&to->out, &to->input->file, dimension);
        output_copy_dimension(&to->out, &to->input->file, dimension);
    }
    to->u_id = define_like(to, shape, "u", NC_DOUBLE, "solution");
    output_skip_filling(&to->out, to->u_id);
    output_number(&to->out, to->u_id, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
    /* Where z or time runs faster than x or y, a plane would be strewn over the whole file. */
    const variable plane = select_plane(&to->input->grid, to->input->grid.rhs, 0, 0);
    bool is_within_plane = false, is_strewn = false;
    for (int n = 0; n < plane.rank; n++) {
        is_strewn |= is_within_plane && plane.lengths[n] < shape->lengths[n];
        is_within_plane |= plane.lengths[n] > 1;
    }
    if (is_strewn || is_unlimited) output_chunk(&to->out, to->u_id, plane.lengths);
}

static bool write_u(writer *to, size_t record, failure *why) {
    announce(STEP_U);
    bool is_written = true;
    for (size_t k = 0; k < to->input->problem.nz; k++) {
        const variable plane = select_plane(&to->input->grid, to->input->grid.rhs, record, k);
        const double *values = gather_level(to, k);
        is_written = is_written && write_like(to, &plane, to->u_id, values, why);
    }
    return is_written;
}

/* The dimensions of f that are axes, from z or from y. */
static variable shape_from(const file_grid *grid, axis_role first) {
    variable shape = {.count = 1};
    for (int n = 0; n < grid->rhs.rank; n++) {
        axis_role role = file_grid_role(grid, grid->rhs.dimensions[n]);
        if (role < first || role > AXIS_X) continue;
        shape.dimensions[shape.rank] = grid->rhs.dimensions[n];
        shape.lengths[shape.rank++] = grid->rhs.lengths[n];
        shape.count *= grid->rhs.lengths[n];
    }
    return shape;
}

static bool write_coast_map(writer *to, failure *why) {
    variable shape = shape_from(&to->input->grid, AXIS_Y);
    announce(STEP_COAST_MAP);
    pool scratch = {0};
    const double *values = gather_coast_map(to, &scratch, why);
    int id = define_like(to, &shape, "coast_map", NC_INT,
                         "coast whose value the node carries; -1 on water, -2 on other land");
    const bool is_written = values && write_like(to, &shape, id, values, why);
    pool_free(&scratch);
    return is_written;
}

static bool write_floor(writer *to, failure *why) {
    const file_grid *grid = &to->input->grid;
    const variable shape = shape_from(grid, AXIS_Z);
    const int id =
        define_like(to, &shape, "mask", NC_BYTE, "1 in water, 0 in land and the sea floor");
    announce(STEP_FLOOR);
    pool scratch = {0};
    bool is_written = true;
    for (size_t k = 0; k < to->input->problem.nz; k++) {
        const variable plane = select_plane(grid, shape, 0, k);
        const double *values = gather_floor(to, k, &scratch, why);
        is_written = is_written && values && write_like(to, &plane, id, values, why);
    }
    pool_free(&scratch);
    return is_written;
}

/* Those of the input are copied as they stand. */
static bool write_positions(writer *to, failure *why) {
    const node_positions *nodes = &to->input->grid.positions;
    if (nodes->origin != POSITIONS_OF_INPUT && nodes->origin != POSITIONS_OF_METRICS) return true;
    if (nodes->origin == POSITIONS_OF_INPUT) {
        output_copy_coordinate(&to->out, &to->input->file, nodes->x_id);
        output_copy_coordinate(&to->out, &to->input->file, nodes->y_id);
        return true;
    }
    const variable shape = shape_from(&to->input->grid, AXIS_Y);
    const int x = define_like(to, &shape, nodes->x_name.text, NC_DOUBLE, "x of the node");
    const int y = define_like(to, &shape, nodes->y_name.text, NC_DOUBLE, "y of the node");
    output_text(&to->out, x, "units", nodes->in_degrees ? "degrees_east" : "m");
    output_text(&to->out, y, "units", nodes->in_degrees ? "degrees_north" : "m");
    return write_like(to, &shape, x, nodes->x, why) && write_like(to, &shape, y, nodes->y, why);
}

static void list_coordinate(const char *name, failure *list) {
    if (!is_one_of(name, list->message))
        failure_append(list, "%s%s", list->message[0] ? " " : "", name);
}

/* One that would take the name of a result is left out. */
static bool copy_described(writer *to, const char *name) {
    const int id = dataset_find(&to->input->file, name);
    if (id == NO_ID || is_one_of(name, "u mask coast mode") || strncmp(name, "coast_", 6) == 0)
        return false;
    output_copy_coordinate(&to->out, &to->input->file, id);
    return true;
}

/* Gives u the positions, and the auxiliary coordinates and grid mapping of f. */
static void locate_u(writer *to) {
    const dataset *file = &to->input->file;
    const file_grid *grid = &to->input->grid;
    const node_positions *nodes = &grid->positions;
    failure list = {0};
    if (nodes->origin == POSITIONS_OF_INPUT || nodes->origin == POSITIONS_OF_METRICS)
        failure_append(&list, "%s %s", nodes->y_name.text, nodes->x_name.text);
    short_text named = dataset_attribute(file, grid->rhs.id, "coordinates");
    char *rest;
    for (const char *name = strtok_r(named.text, " ", &rest); name;
         name = strtok_r(NULL, " ", &rest))
        if (copy_described(to, name))
            list_coordinate(dataset_variable_name(file, dataset_find(file, name)).text, &list);
    for (int n = 0; n < grid->rhs.rank; n++) {
        const int dimension = grid->rhs.dimensions[n], id = dimension_coordinate(file, dimension);
        const short_text name = dataset_variable_name(file, id);
        if (id != NO_ID && strcmp(name.text, dataset_dimension_name(file, dimension).text) != 0)
            list_coordinate(name.text, &list);
    }
    if (list.message[0]) output_text(&to->out, to->u_id, "coordinates", list.message);
    const short_text mapping = dataset_attribute(file, grid->rhs.id, "grid_mapping");
    if (copy_described(to, mapping.text))
        output_text(&to->out, to->u_id, "grid_mapping", mapping.text);
}

/* Adds z, if the input has it, after dimensions[0]. Returns the rank. */
static int add_levels(writer *to, int dimensions[2]) {
    const int z = to->input->grid.axes[AXIS_Z].dimension;
    if (z == NO_ID) return 1;
    dimensions[1] = output_copy_dimension(&to->out, &to->input->file, z);
    return 2;
}

static void write_modes(writer *to, const vertical_modes *modes) {
    output *out = &to->out;
    int dimensions[2] = {output_dimension(out, "mode", modes->count)};
    const int rank = add_levels(to, dimensions);
    int id = output_variable(out, "deformation_radius", NC_DOUBLE, 1, dimensions,
                             "deformation radius; infinite for a mode that nothing restores");
    output_values(out, id, modes->radii);
    id = output_variable(out, "vertical_mode", NC_DOUBLE, rank, dimensions,
                         "vertical mode, of mean square 1 over the depth");
    output_values(out, id, modes->shapes);
}

static void define_coast_u(writer *to, int coast) {
    int dimensions[MAX_RANK + 1], rank = add_times(to, dimensions);
    dimensions[rank] = coast;
    rank += add_levels(to, dimensions + rank);
    to->coast_u_id = output_variable(&to->out, "coast_u", NC_DOUBLE, rank, dimensions,
                                     "value of u along the coast");
    output_number(&to->out, to->coast_u_id, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
}

static bool write_coast_u(writer *to, size_t record, failure *why) {
    const size_t nz = to->input->problem.nz;
    double *values = pool_allocate(&to->memory, to->coasts * nz, sizeof *values, "coast_u", why);
    if (!values) return false;
    icmg_coast coast;
    for (size_t n = 0; icmg_get_coast(*to->answer->solver, n, &coast, NULL) == ICMG_OK; n++)
        memcpy(values + n * nz, coast.values, nz * sizeof *values);
    const file_grid *grid = &to->input->grid;
    variable part = {0};
    for (; part.rank < grid->time_count; part.rank++) {
        part.starts[part.rank] = file_grid_time_index(grid, part.rank, record);
        part.lengths[part.rank] = 1;
    }
    part.lengths[part.rank] = to->coasts;
    part.lengths[part.rank + 1] = nz;
    output_part(&to->out, to->coast_u_id, &part, values);
    pool_release(&to->memory, values);
    return true;
}

static bool describe_coasts(writer *to, failure *why) {
    const size_t count = to->coasts;
    double *basin = pool_allocate(&to->memory, 3 * count, sizeof *basin, "the coasts", why);
    if (!basin) return false;
    double *is_shore = basin + count, *area = is_shore + count;
    for (size_t n = 0; n < count; n++) {
        icmg_coast coast;
        icmg_error error;
        if (icmg_get_coast(*to->answer->solver, n, &coast, &error) != ICMG_OK)
            return FAIL(why, "%s", error.message);
        basin[n] = (double)coast.basin;
        is_shore[n] = (double)coast.is_shore;
        area[n] = coast.area;
    }

    output *out = &to->out;
    const int dimension = output_dimension(out, "coast", count);
    define_coast_u(to, dimension);
    const struct {
        const char *name, *long_name;
        nc_type type;
        const double *values;
    } tables[] = {
        {"coast_basin", "basin of the coast, from 0 for the largest", NC_INT, basin},
        {"coast_is_shore", "1 if set by the basin's mean, 0 if by circulation", NC_INT, is_shore},
        {"coast_area", "the coast's share of the basin's area", NC_DOUBLE, area},
    };
    for (size_t n = 0; n < sizeof tables / sizeof *tables; n++) {
        int id = output_variable(out, tables[n].name, tables[n].type, 1, &dimension,
                                 tables[n].long_name);
        output_values(out, id, tables[n].values);
    }
    return true;
}

/* Stops solving once a write has failed. */
static bool write_records(writer *to, failure *why) {
    const size_t records = file_grid_records(&to->input->grid);
    for (size_t record = 0; record < records && to->out.status == NC_NOERR; record++) {
        if (record > 0) announce(STEP_ADVANCE);
        to->is_abandoned = record > 0 && !to->answer->advance(to->answer->context, &to->reason);
        if (to->is_abandoned || !write_u(to, record, why) ||
            (to->coasts > 0 && !to->input->has_other_coasts && !write_coast_u(to, record, why)))
            return false;
    }
    return true;
}

static bool write_contents(const char *path, void *context, failure *why) {
    writer *to = context;
    icmg_summary summary = {0};
    if (*to->answer->solver) icmg_summarize(*to->answer->solver, &summary);
    to->coasts = summary.coasts;
    to->out = output_create(path);
    define_u(to);
    if (to->answer->modes->count > 0) write_modes(to, to->answer->modes);
    const bool has_positions = write_positions(to, why);
    locate_u(to);
    const bool complete =
        has_positions && (!to->input->problem.cell_mask || write_floor(to, why)) &&
        (to->coasts == 0 || (write_coast_map(to, why) && describe_coasts(to, why))) &&
        write_records(to, why);
    if (complete) write_tally(to);
    return output_finish(&to->out, why) && complete;
}

static bool write_file(const char *path, writer *to, failure *why) {
    const tiles *tiling = &to->input->tiling;
    to->stored = pool_allocate(&to->memory, shape_from(&to->input->grid, AXIS_Y).count,
                               sizeof *to->stored, "the output", why);
    if (!to->stored) return false;
    if (ranks_count() > 1) {
        to->plane = pool_allocate(&to->memory, tiling->nx * tiling->ny, sizeof *to->plane,
                                  "the output", why);
        if (!to->plane) return false;
    }
    if (atomic_file_write(path, write_contents, to, why)) return true;
    if (to->is_abandoned) *why = to->reason;
    return false;
}

bool solution_file_write(const char *path, const problem_file *input, const solution *answer,
                         failure *why) {
    writer to = {.input = input, .answer = answer};
    if (!ranks_is_first()) {
        assist(&to);
        return ranks_agree(true, why);
    }
    const bool is_written = write_file(path, &to, why);
    announce(STEP_END);
    pool_free(&to.memory);
    return ranks_agree(is_written, why);
}
