#include "io/solution_file.h"

#include <math.h>
#include <string.h>

#include "io/atomic_file.h"
#include "io/layout.h"
#include "io/output.h"

typedef struct {
    const problem_file *input;
    const solution *answer;
    output out;
    pool memory;
} writer;

static void write_attributes(output *out, const icmg_report *report) {
    output_text(out, NC_GLOBAL, "source", "icmg " ICMG_VERSION);
    output_text(out, NC_GLOBAL, "method", icmg_method_name(report->method));
    output_number(out, NC_GLOBAL, "converged", NC_INT, report->error.status == ICMG_OK);
    output_number(out, NC_GLOBAL, "iterations", NC_INT, report->iterations);
    output_number(out, NC_GLOBAL, "residual", NC_DOUBLE, report->residual);
    output_number(out, NC_GLOBAL, "removed_mean", NC_DOUBLE, report->removed_mean);
}

/* A variable on the dimensions that `shape` has in the input. */
static int define_like(writer *to, const variable *shape, const char *name, nc_type type,
                       const char *long_name) {
    int dimensions[MAX_RANK];
    for (int n = 0; n < shape->rank; n++)
        dimensions[n] = output_copy_dimension(&to->out, &to->input->file, shape->dimensions[n]);
    return output_variable(&to->out, name, type, shape->rank, dimensions, long_name);
}

/* Writes values that are in the library's order. */
static bool write_like(writer *to, const variable *shape, int id, const double *values,
                       failure *why) {
    layout order;
    double *stored = pool_allocate(&to->memory, shape->count, sizeof *stored, "the output", why);
    if (!stored || !layout_find(&to->input->file, &to->input->grid, shape, &order, why))
        return false;
    layout_to_file(&order, values, stored);
    for (size_t n = 0; n < shape->count; n++)
        if (isnan(stored[n])) stored[n] = NC_FILL_DOUBLE;
    output_values(&to->out, id, stored);
    pool_free(&to->memory, stored);
    return true;
}

static bool write_u(writer *to, failure *why) {
    const variable *shape = &to->input->grid.rhs;
    int id = define_like(to, shape, "u", NC_DOUBLE, "solution");
    output_number(&to->out, id, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
    return write_like(to, shape, id, to->answer->u, why);
}

static variable horizontal_shape(const file_grid *grid) {
    variable shape = {.count = 1};
    for (int n = 0; n < grid->rhs.rank; n++) {
        axis_role role = file_grid_role(grid, grid->rhs.dimensions[n]);
        if (role != AXIS_X && role != AXIS_Y) continue;
        shape.dimensions[shape.rank] = grid->rhs.dimensions[n];
        shape.lengths[shape.rank++] = grid->rhs.lengths[n];
        shape.count *= grid->rhs.lengths[n];
    }
    return shape;
}

static bool write_coast_map(writer *to, failure *why) {
    variable shape = horizontal_shape(&to->input->grid);
    int *map = pool_allocate(&to->memory, shape.count, sizeof *map, "coast_map", why);
    double *values = pool_allocate(&to->memory, shape.count, sizeof *values, "coast_map", why);
    if (!map || !values) return false;
    icmg_map_coasts(to->answer->solver, map);
    for (size_t n = 0; n < shape.count; n++) values[n] = map[n];
    int id = define_like(to, &shape, "coast_map", NC_INT,
                         "coast whose value the node carries; -1 on water, -2 on other land");
    return write_like(to, &shape, id, values, why);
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

static bool write_coasts(writer *to, size_t count, failure *why) {
    const axis *z = &to->input->grid.axes[AXIS_Z];
    double *values =
        pool_allocate(&to->memory, count * (z->length + 3), sizeof *values, "coast_u", why);
    if (!values) return false;
    double *basin = values + count * z->length, *is_shore = basin + count, *area = is_shore + count;
    for (size_t n = 0; n < count; n++) {
        icmg_coast coast;
        icmg_error error;
        if (icmg_get_coast(to->answer->solver, n, &coast, &error) != ICMG_OK)
            return FAIL(why, "%s", error.message);
        memcpy(values + n * z->length, coast.values, z->length * sizeof *values);
        basin[n] = (double)coast.basin;
        is_shore[n] = (double)coast.is_shore;
        area[n] = coast.area;
    }

    output *out = &to->out;
    int dimensions[2] = {output_dimension(out, "coast", count)};
    const int rank = add_levels(to, dimensions);
    const struct {
        const char *name, *long_name;
        nc_type type;
        int rank;
        const double *values;
    } tables[] = {
        {"coast_u", "value of u along the coast", NC_DOUBLE, rank, values},
        {"coast_basin", "basin of the coast, from 0 for the largest", NC_INT, 1, basin},
        {"coast_is_shore", "1 if set by the basin's mean, 0 if by circulation", NC_INT, 1,
         is_shore},
        {"coast_area", "the coast's share of the basin's area", NC_DOUBLE, 1, area},
    };
    for (size_t n = 0; n < sizeof tables / sizeof *tables; n++) {
        int id = output_variable(out, tables[n].name, tables[n].type, tables[n].rank, dimensions,
                                 tables[n].long_name);
        output_values(out, id, tables[n].values);
    }
    return true;
}

static bool write_contents(const char *path, void *context, failure *why) {
    writer *to = context;
    icmg_summary summary = {0};
    if (to->answer->solver) icmg_summarize(to->answer->solver, &summary);
    to->out = output_create(path);
    write_attributes(&to->out, to->answer->report);
    bool complete = write_u(to, why);
    if (complete && summary.coasts > 0)
        complete = write_coast_map(to, why) && write_coasts(to, summary.coasts, why);
    if (complete && to->answer->modes->count > 0) write_modes(to, to->answer->modes);
    pool_free_all(&to->memory);
    return output_finish(&to->out, why) && complete;
}

bool solution_file_write(const char *path, const problem_file *input, const solution *answer,
                         failure *why) {
    writer to = {.input = input, .answer = answer};
    return atomic_file_write(path, write_contents, &to, why);
}
