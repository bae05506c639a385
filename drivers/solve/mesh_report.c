#include "solve/mesh_report.h"

#include <stdio.h>

#include "cli/option_groups.h"
#include "io/sides.h"

static const char *kind_of_side(const icmg_problem *problem, grid_side side) {
    const size_t kind =
        (size_t[]){problem->west, problem->east, problem->south, problem->north}[side];
    if (problem->periodic & (side <= GRID_EAST ? ICMG_X : ICMG_Y)) return "periodic";
    return side_kind_name(kind > ICMG_SIDE_FOLD ? ICMG_SIDE_FOLD : (int)kind);
}

static const char *kind_of_end(const problem_file *input, bool is_top) {
    const icmg_problem *problem = &input->problem;
    return end_kind_name((int)(is_top != input->starts_at_bottom ? problem->top : problem->bottom));
}

/* Of the two indices in the file that meet across the fold. */
static size_t fold_sum_in_file(const file_grid *grid) {
    const axis *x = &grid->axes[AXIS_X];
    const size_t sum = grid->fold.sum + (2 * grid->fold.sum < x->length ? x->length : 0);
    return sum + 2 * x->halo_before;
}

void mesh_report_json(json_object *object, const problem_file *input) {
    const file_grid *grid = &input->grid;
    json_boolean(object, "curvilinear", file_grid_is_curvilinear(grid));
    if (file_grid_is_curvilinear(grid)) {
        json_list list = json_list_begin(object, "positions");
        json_item_string(&list, grid->positions.x_name.text);
        json_item_string(&list, grid->positions.y_name.text);
        json_list_end(&list);
        json_string(object, "metrics", metrics_describe(&input->metrics).message);
    }
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        json_string(object, side_name(side), kind_of_side(&input->problem, side));
    if (grid->fold.is_found) {
        json_string(object, "fold", grid->fold.through_nodes ? "through nodes" : "between nodes");
        json_count(object, "fold_sum", fold_sum_in_file(grid));
    }
    json_string(object, "top", kind_of_end(input, true));
    json_string(object, "bottom", kind_of_end(input, false));
    json_boolean(object, "sea_floor", input->problem.cell_mask != NULL);
}

void mesh_report_text(const problem_file *input) {
    const file_grid *grid = &input->grid;
    const icmg_problem *problem = &input->problem;
    const bool is_curvilinear = file_grid_is_curvilinear(grid);
    if (is_curvilinear)
        printf("Curvilinear, at %s and %s; the metrics are %s.\n", grid->positions.x_name.text,
               grid->positions.y_name.text, metrics_describe(&input->metrics).message);
    if (is_curvilinear || problem->west || problem->east || problem->south || problem->north)
        for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
            printf("%s %s %s%s", side == GRID_WEST ? "Sides:" : "", side_name(side),
                   kind_of_side(problem, side), side == GRID_NORTH ? ".\n" : ",");
    if (grid->fold.is_found)
        printf("The fold runs %s the nodes: column i meets column %zu - i.\n",
               grid->fold.through_nodes ? "through" : "between", fold_sum_in_file(grid));
    const bool has_end_data = problem->top_data.shape || problem->bottom_data.shape;
    if (problem->top || problem->bottom || has_end_data)
        printf("Ends: top %s, at the %s level; bottom %s.\n", kind_of_end(input, true),
               input->starts_at_bottom ? "last" : "first", kind_of_end(input, false));
}
