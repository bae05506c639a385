#include "io/problem_file.h"

#include "io/stratification.h"
#include "io/thickness.h"
#include "io/water.h"

static bool read_rhs(problem_file *input, const char *name, field *f, failure *why) {
    variable rhs;
    if (!dataset_describe(&input->file, name, &rhs, why)) {
        if (dataset_find(&input->file, name) == NO_ID) failure_append(why, "; see --rhs");
        return false;
    }
    return file_grid_read(&input->file, &rhs, &input->grid, why) &&
           field_read(&input->file, &input->grid, &rhs, f, why);
}

static icmg_problem describe_domain(const file_grid *grid, const problem_settings *settings) {
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    return (icmg_problem){.nx = x->length,
                          .ny = y->length,
                          .nz = grid->axes[AXIS_Z].length,
                          .x = x->nodes,
                          .y = y->nodes,
                          .walls = settings->walls,
                          .periodic = settings->periodic,
                          .radius = grid->on_sphere ? ICMG_EARTH_RADIUS : 0};
}

/* A repeated end column would add a step to the circle of latitude. */
static bool check_seam(const file_grid *grid, int periodic, failure *why) {
    const axis *x = &grid->axes[AXIS_X];
    if (!grid->on_sphere || !(periodic & ICMG_X) || x->length < 2) return true;
    double first = x->nodes[0], last = x->nodes[x->length - 1];
    if (last - first < 360 - (x->nodes[1] - first) / 4) return true;
    return FAIL(why, "%s runs from %g to %g; a periodic axis must not repeat its first column",
                x->name, first, last);
}

/* The library checks too, but knows neither the file's names nor its order. */
static bool read_coefficient(problem_file *input, const char *name, const value_rule *rule,
                             icmg_field *coefficient, failure *why) {
    field values;
    if (!field_read_if_present(&input->file, &input->grid, name, &values, why)) return false;
    *coefficient = field_for_library(&values);
    return !values.values ||
           water_check(input->problem.mask, &input->grid, name, &values, rule, why);
}

static bool read_wall_values(problem_file *input, failure *why) {
    icmg_problem *problem = &input->problem;
    if (problem->walls == ICMG_WALLS_FIXED) {
        field wall;
        if (!field_read_if_present(&input->file, &input->grid, "wall", &wall, why)) return false;
        problem->wall = field_for_library(&wall);
    }
    if (problem->walls == ICMG_WALLS_MEAN) {
        double *mean;
        if (!field_read_profile(&input->file, &input->grid, "mean", &mean, why)) return false;
        problem->mean = mean;
        field profile = {mean, {problem->nz, 1, 1}};
        return !mean ||
               water_check(problem->mask, &input->grid, "mean", &profile, &must_be_finite, why);
    }
    return true;
}

static bool read_contents(problem_file *input, const problem_settings *settings, failure *why) {
    dataset *file = &input->file;
    const file_grid *grid = &input->grid;
    icmg_problem *problem = &input->problem;
    field f;
    if (!read_rhs(input, settings->rhs_name ? settings->rhs_name : "f", &f, why) ||
        !check_seam(grid, settings->periodic, why))
        return false;
    input->f = f.values;
    *problem = describe_domain(grid, settings);
    problem->dz = thickness_read(file, grid, why);
    if (!problem->dz) return false;
    problem->mask = water_read(file, grid, settings, &f, why);
    return problem->mask &&
           water_check(problem->mask, grid, grid->rhs.name, &f, &must_be_finite, why) &&
           read_coefficient(input, "a", &must_be_positive, &problem->a, why) &&
           read_coefficient(input, "c", &must_be_nonnegative, &problem->c, why) &&
           stratification_read(file, grid, settings, problem, why) && read_wall_values(input, why);
}

bool problem_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why) {
    *input = (problem_file){0};
    failure cause = {0};
    if (dataset_open(path, &input->file, &cause) && read_contents(input, settings, &cause))
        return true;
    return FAIL(why, "%s: %s", path, cause.message);
}

void problem_file_close(problem_file *input) { dataset_close(&input->file); }

bool problem_file_blame(const problem_file *input, const icmg_error *error, failure *why) {
    (void)FAIL(why, "%s: %s", input->file.path, error->message);
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (error->status == ICMG_BAD_INPUT && input->grid.axes[role].reversed)
            failure_append(why, " (indices count from the lowest %s)", input->grid.axes[role].name);
    return false;
}
