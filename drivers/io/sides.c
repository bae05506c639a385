#include "io/sides.h"

#include "io/axes/seam.h"
#include "io/terms/field.h"

/* Beyond this many degrees, the cross terms that the scheme leaves out pass a tenth. */
static const double NOTABLE_ANGLE = 5;
/* In degrees: a wider ring is the side of a channel, and no hole round a pole. */
static const double WIDEST_HOLE = 15;

const char *side_name(grid_side side) {
    return (const char *[]){"west", "east", "south", "north"}[side];
}

/* ---- Rectilinear grids ---- */

/* Only a flag joins the ends, since a sector may be meant to have walls there. */
static bool settle_seam(axis *x, const icmg_problem *problem, note_list *notes, failure *why) {
    if (!(problem->periodic & ICMG_X)) {
        if (seam_is_reached(x) && !problem->west && !problem->east)
            NOTE(notes,
                 "%s goes round the globe, but has walls at its ends; --periodic x joins them, and "
                 "--global takes the poles too.",
                 x->name);
        return true;
    }
    if (!seam_close(x, why)) return false;
    if (x->repeats_first)
        NOTE(notes, "%s repeats a column, which is solved once and written twice.", x->name);
    else if (x->in_degrees && !seam_is_reached(x))
        NOTE(notes, "%s is periodic, though it does not go round the globe.", x->name);
    return true;
}

static void take_pole(const axis *y, grid_side side, size_t *kind, note_list *notes) {
    if (*kind != ICMG_SIDE_WALLS || y->length < 2) return;
    const double *outer = side == GRID_SOUTH ? y->nodes : y->nodes + y->length - 1;
    if (latitude_nears_pole(*outer, outer[side == GRID_SOUTH ? 1 : -1]))
        *kind = ICMG_SIDE_POLE;
    else
        NOTE(notes,
             "%s stops at %g, over a step from the pole, so the %s side is a wall; --%s "
             "pole closes it with a cap.",
             y->name, *outer, side_name(side), side_name(side));
}

/* Nothing varies along the axis that a section lacks, so its one node is its own neighbour. */
static bool settle_section(bool is_global, const file_grid *grid, icmg_problem *problem,
                           note_list *notes, failure *why) {
    const bool lacks_x = grid->axes[AXIS_X].dimension == NO_ID;
    if (lacks_x ? problem->west || problem->east : problem->south || problem->north)
        return FAIL(why, "%s is a section without %s have no use", grid->rhs.name,
                    lacks_x ? "x, so --west and --east" : "y, so --south and --north");
    if (is_global && !grid->on_sphere)
        return FAIL(why, "--global needs a latitude, but the section is not in degrees");
    problem->periodic |= lacks_x ? ICMG_X : ICMG_Y;
    for (grid_side side = GRID_SOUTH; is_global && side <= GRID_NORTH; side++)
        take_pole(&grid->axes[AXIS_Y], side, side == GRID_SOUTH ? &problem->south : &problem->north,
                  notes);
    return true;
}

static bool settle_rectilinear(bool is_global, file_grid *grid, icmg_problem *problem,
                               note_list *notes, failure *why) {
    axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    if (problem->north == ICMG_SIDE_FOLD)
        return FAIL(why, "--north fold needs two-dimensional positions, to show where the fold "
                         "runs; give a grid file with --metrics");
    if (x->dimension == NO_ID || y->dimension == NO_ID)
        return settle_section(is_global, grid, problem, notes, why);
    const bool has_pole = problem->south == ICMG_SIDE_POLE || problem->north == ICMG_SIDE_POLE;
    if ((is_global || has_pole) && !seam_is_reached(x))
        return FAIL(why,
                    "%s needs a longitude that goes round the globe, but %s runs from %g to %g%s",
                    is_global ? "--global" : "a pole", x->name, x->nodes[0],
                    x->nodes[x->length - 1], x->in_degrees ? "" : " and is not in degrees");
    if (x->in_degrees && is_one_of(x->name, "xh") && is_one_of(y->name, "yh"))
        NOTE(notes,
             "%s and %s are taken as true positions. If they are MOM6's nominal ones, give "
             "--metrics with its static file.",
             x->name, y->name);
    if (is_global || has_pole) problem->periodic |= ICMG_X;
    if (is_global) {
        take_pole(y, GRID_SOUTH, &problem->south, notes);
        take_pole(y, GRID_NORTH, &problem->north, notes);
    }
    return settle_seam(x, problem, notes, why);
}

/* ---- Curvilinear grids ---- */

static void hide(axis *line, size_t before, size_t after) {
    line->halo_before = before;
    line->halo_after = after;
    line->length -= before + after;
}

static bool take_fold(file_grid *grid, icmg_problem *problem, failure *why) {
    const node_positions *nodes = &grid->positions;
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const grid_fold fold = topology_find_fold(nodes, x->halo_before, x->length, false);
    if (!fold.is_found && topology_find_fold(nodes, x->halo_before, x->length, true).is_found)
        return FAIL(why, "the grid folds along %s[0], but a fold must be the last row; reverse %s",
                    y->name, y->name);
    if (!fold.is_found)
        return problem->north != ICMG_SIDE_FOLD ||
               FAIL(why,
                    "the halves of the fold do not meet: by %s and %s, the row %s[%zu] is no "
                    "mirror image of itself or of a row before it; give the grid's last rows, or "
                    "leave out --north fold",
                    nodes->x_name.text, nodes->y_name.text, y->name, y->length - 1);
    grid->fold = fold;
    hide(&grid->axes[AXIS_Y], 0, fold.repeats);
    problem->periodic |= ICMG_X;
    problem->north = fold.through_nodes ? ICMG_SIDE_FOLD_THROUGH_NODES : ICMG_SIDE_FOLD;
    problem->fold_sum = fold.sum;
    return true;
}

static void note_repeats(const file_grid *grid, note_list *notes) {
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        const axis *line = &grid->axes[role];
        const size_t repeats = line->halo_before + line->halo_after;
        if (repeats > 0)
            NOTE(notes,
                 "%s repeats %zu %s%s: %s[%zu] to %s[%zu] are read and solved, and the rest "
                 "are copied from them.",
                 line->name, repeats, role == AXIS_X ? "column" : "row", repeats == 1 ? "" : "s",
                 line->name, line->halo_before, line->name, line->halo_before + line->length - 1);
    }
}

static bool settle_curvilinear(bool is_global, file_grid *grid, icmg_problem *problem,
                               note_list *notes, failure *why) {
    node_positions *nodes = &grid->positions;
    if (!problem->west && !problem->east) {
        size_t repeats;
        const bool has_seam = topology_find_seam(nodes, &repeats);
        hide(&grid->axes[AXIS_X], repeats / 2, repeats - repeats / 2);
        if (has_seam) problem->periodic |= ICMG_X;
        const bool may_close = has_seam && !(problem->periodic & ICMG_Y);
        if (may_close && !problem->south && topology_has_pole(nodes, true))
            problem->south = ICMG_SIDE_POLE;
        if (may_close && !problem->north && topology_has_pole(nodes, false))
            problem->north = ICMG_SIDE_POLE;
        const bool may_fold =
            problem->north == ICMG_SIDE_FOLD || (!problem->north && !(problem->periodic & ICMG_Y));
        if (may_fold && !take_fold(grid, problem, why)) return false;
    }
    if (is_global && !(problem->periodic & ICMG_X))
        return FAIL(why, "--global finds no seam: by %s and %s, the ends of %s do not meet",
                    nodes->x_name.text, nodes->y_name.text, grid->axes[AXIS_X].name);
    const char *y = grid->axes[AXIS_Y].name;
    if (!problem->periodic && !problem->south && !problem->north && topology_rows_meet(nodes))
        NOTE(notes,
             "The ends of %s meet, but have walls; if it is the grid's x, give --axes "
             "x=%s,y=%s.",
             y, y, grid->axes[AXIS_X].name);
    positions_crop(nodes, grid->axes);
    note_repeats(grid, notes);
    return true;
}

/* ---- Both ---- */

static bool check_sides(const problem_settings *settings, failure *why) {
    const int *sides = settings->sides;
    const bool closes = settings->is_global || sides[GRID_SOUTH] >= ICMG_SIDE_POLE ||
                        sides[GRID_NORTH] >= ICMG_SIDE_POLE;
    if (settings->is_global && (settings->periodic & ICMG_Y))
        return FAIL(why, "--global does not go with a periodic y");
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        const bool ends_x = side <= GRID_EAST;
        if (sides[side] && (settings->periodic & (ends_x ? ICMG_X : ICMG_Y)))
            return FAIL(why, "--%s has no use, since %s is periodic", side_name(side),
                        ends_x ? "x" : "y");
        if (sides[side] && ends_x && closes)
            return FAIL(why,
                        "--%s does not go with --global, a pole or a fold, which join the seam",
                        side_name(side));
    }
    return true;
}

bool sides_settle(const problem_settings *settings, file_grid *grid, icmg_problem *problem,
                  note_list *notes, failure *why) {
    problem->periodic = settings->periodic;
    problem->west = (size_t)settings->sides[GRID_WEST];
    problem->east = (size_t)settings->sides[GRID_EAST];
    problem->south = (size_t)settings->sides[GRID_SOUTH];
    problem->north = (size_t)settings->sides[GRID_NORTH];
    return check_sides(settings, why) &&
           (file_grid_is_curvilinear(grid) ? settle_curvilinear : settle_rectilinear)(
               settings->is_global, grid, problem, notes, why);
}

/* A fold joins the seam, even if junk or a cut hid it. */
static bool check_seam(const file_grid *grid, const unsigned char *water, failure *why) {
    const node_positions *nodes = &grid->positions;
    const size_t nx = nodes->nx;
    for (size_t j = 0; j < nodes->ny; j++) {
        const size_t last = j * nx + nx - 1;
        if (!water[j * nx] || !water[last] || !water[last - 1]) continue;
        const point end = positions_point(nodes, j, nx - 1);
        if (point_distance(end, positions_point(nodes, j, 0)) >
            1.9 * point_distance(end, positions_point(nodes, j, nx - 2)))
            return FAIL(why,
                        "the grid has a fold, but its ends do not meet, at %s; give all its "
                        "columns, or close the fold with --north noflux",
                        file_grid_place(grid, last).text);
    }
    return true;
}

static bool check_fold(const file_grid *grid, const unsigned char *water, note_list *notes,
                       failure *why) {
    const node_positions *nodes = &grid->positions;
    const grid_fold *fold = &grid->fold;
    const size_t nx = nodes->nx, row = (nodes->ny - 1) * nx;
    size_t lone_copies = 0;
    for (size_t i = 0; i < nx; i++) {
        const size_t image = (fold->sum + nx - i) % nx;
        lone_copies += fold->through_nodes && water[row + i] && !water[row + image];
        const bool has_step = fold->through_nodes || water[row + i - nx]; /* that is not junk */
        if (!water[row + i] || !water[row + image] || !has_step) continue;
        const double gap = topology_fold_gap(nodes, fold, i);
        if (!(gap > (fold->through_nodes ? 0.25 : 1))) continue;
        return FAIL(why,
                    "the halves of the fold do not meet: %s and %s are %.2g steps out of place; "
                    "mend %s and %s, mask that water, or close the side with --north noflux",
                    file_grid_place(grid, row + i).text, file_grid_place(grid, row + image).text,
                    gap, nodes->x_name.text, nodes->y_name.text);
    }
    if (lone_copies > 0)
        NOTE(notes,
             "%zu nodes on the fold are water in one half and land in the other, and count "
             "as land; to open them, give both copies the same mask and values.",
             lone_copies);
    return true;
}

bool sides_check_positions(const file_grid *grid, const unsigned char *water, note_list *notes,
                           failure *why) {
    if (grid->fold.is_found &&
        !(check_seam(grid, water, why) && check_fold(grid, water, notes, why)))
        return false;
    size_t node = 0;
    const double angle = topology_worst_angle(&grid->positions, water, &node);
    if (angle > NOTABLE_ANGLE)
        NOTE(notes,
             "The grid is taken as orthogonal, but its positions are up to %.1f degrees from that, "
             "at %s; the answer may be less accurate there.",
             angle, file_grid_place(grid, node).text);
    return true;
}

void sides_note_holes(const file_grid *grid, const icmg_problem *problem,
                      const unsigned char *water, note_list *notes) {
    if (problem->periodic != ICMG_X || !grid->positions.in_degrees) return;
    const axis *y = &grid->axes[AXIS_Y];
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++) {
        const bool is_first = side == GRID_SOUTH;
        if ((is_first ? problem->south : problem->north) != ICMG_SIDE_WALLS) continue;
        const double radius = topology_ring_radius(&grid->positions, water, is_first);
        if (radius < WIDEST_HOLE)
            NOTE(notes,
                 "%s[%zu] is a ring in the water, %.2g degrees in radius, and is taken as a wall; "
                 "if it surrounds a pole, --%s pole closes it with a cap.",
                 y->name, is_first ? 0 : y->length - 1, radius, side_name(side));
    }
}
