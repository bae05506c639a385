#include "io/general_file.h"

#include <stdio.h>

#include "io/guesses.h"
#include "io/terms/field.h"

/* Leaves room for coordinates stored as floats. */
static const double UNEVENNESS = 1e-3;

static bool read_step(axis *line, double *step, failure *why) {
    if (line->length < 2) return true;
    if (axis_descends(line)) axis_reverse(line);
    *step = (line->nodes[line->length - 1] - line->nodes[0]) / (double)(line->length - 1);
    for (size_t n = 1; n < line->length; n++)
        if (fabs(line->nodes[n] - line->nodes[n - 1] - *step) > UNEVENNESS * *step)
            return FAIL(why, "%s is uneven at %g; the general operator needs even steps",
                        line->name, line->nodes[n]);
    return true;
}

static bool read_term(problem_file *input, const char *name, icmg_field *result, failure *why) {
    int id;
    if (!dataset_match(&input->file, name, &id, why)) return false;
    const bool is_exact = id == dataset_find(&input->file, name);
    const bool is_f_in_other_case = !is_exact && id == input->grid.rhs.id;
    if (id == NO_ID || is_f_in_other_case) return true;
    variable stored;
    field values;
    if (!dataset_describe_id(&input->file, id, &stored, why) ||
        !field_read_steady(&input->file, &input->grid, &stored, &values, why))
        return false;
    if (!is_exact) NOTE(&input->notes, "Took %s for %s.", stored.name, name);
    *result = field_for_library(&values);
    return true;
}

static bool read_axis_terms(problem_file *input, int along, icmg_general_problem *problem,
                            failure *why) {
    const struct {
        const char *before, *after;
        icmg_field *target;
    } terms[] = {
        {"c", "x", &problem->tensor[along][0]},       {"c", "y", &problem->tensor[along][1]},
        {"c", "z", &problem->tensor[along][2]},       {"b", "", &problem->drift[along]},
        {"v", "", &problem->ambient[along]},          {"", "_low", &problem->faces[along][0].data},
        {"", "_high", &problem->faces[along][1].data}};
    for (size_t n = 0; n < sizeof terms / sizeof *terms; n++) {
        char name[16];
        snprintf(name, sizeof name, "%s%c%s", terms[n].before, "xyz"[along], terms[n].after);
        if (!read_term(input, name, terms[n].target, why)) return false;
    }
    return true;
}

static bool refuse_other_problem(const problem_file *input, failure *why) {
    static const char *const names[] = {"mask", "a", "g"};
    if (file_grid_is_curvilinear(&input->grid))
        return FAIL(why, "the grid is curvilinear; the general operator needs even steps");
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (input->grid.axes[role].dimension == NO_ID)
            return FAIL(why, "%s has no %c axis, which the general operator needs",
                        input->grid.rhs.name, axis_letter(role));
    if (input->grid.on_sphere)
        return FAIL(why, "the coordinates are degrees; the general operator needs lengths");
    for (size_t n = 0; n < sizeof names / sizeof *names; n++) {
        int id;
        if (!dataset_match(&input->file, names[n], &id, why)) return false;
        if (id != NO_ID && id != input->grid.rhs.id)
            return FAIL(why, "the general operator has no use for the variable %s",
                        dataset_variable_name(&input->file, id).text);
    }
    return true;
}

static bool read_contents(problem_file *input, const problem_settings *settings,
                          icmg_general_problem *problem, failure *why) {
    axis *axes = input->grid.axes;
    field f;
    if (!problem_file_read_grid(settings, input, why) || !refuse_other_problem(input, why) ||
        !read_step(&axes[AXIS_X], &problem->dx, why) ||
        !read_step(&axes[AXIS_Y], &problem->dy, why) ||
        !read_step(&axes[AXIS_Z], &problem->dz, why) ||
        !field_read_record(&input->file, &input->grid, &input->grid.rhs, 0, &f, why))
        return false;
    input->f = f.values;
    guesses_note_axes(&input->grid, &input->notes);
    problem->nx = input->problem.nx = axes[AXIS_X].length;
    problem->ny = input->problem.ny = axes[AXIS_Y].length;
    problem->nz = input->problem.nz = axes[AXIS_Z].length;
    input->tiling = tiles_make(problem->nx, problem->ny);
    for (int along = 0; along < 3; along++)
        if (!read_axis_terms(input, along, problem, why)) return false;
    return read_term(input, "c", &problem->helmholtz, why) &&
           read_term(input, "rho", &problem->density, why);
}

bool general_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       icmg_general_problem *problem, failure *why) {
    return problem_file_open(path, settings, input, why) &&
           (read_contents(input, settings, problem, why) || failure_locate(why, path));
}
