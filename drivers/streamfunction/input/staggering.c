#include "streamfunction/input/staggering.h"

#include <stdlib.h>
#include <string.h>

#include "io/units.h"

#define ADVICE "--stagger a, b, c, b-sw or c-sw"

enum { UNKNOWN = 2, MOST_VOTERS = 40 };

/* How far one set of points lies from another, in half steps: -1, 0, 1 or UNKNOWN. */
typedef struct {
    int along[COMPONENTS];
} offset;

/* ---- Comparing positions ---- */

/* Leaves nodes->x NULL if the grid only counts its points. */
static bool find_positions(flow_file *input, const file_grid *grid, node_positions *nodes,
                           failure *why) {
    *nodes = grid->positions;
    return file_grid_is_curvilinear(grid) || grid->axes[AXIS_X].coordinate == NO_ID ||
           grid->axes[AXIS_Y].coordinate == NO_ID ||
           positions_of_axes(&input->memory, grid->axes, nodes, why);
}

static int count_half_steps(point gap, point step) {
    const double half_steps = 2 * point_dot(gap, step) / point_dot(step, step);
    const double nearest = round(half_steps);
    return fabs(nearest) <= 1 && fabs(half_steps - nearest) < 0.3 ? (int)nearest : UNKNOWN;
}

/* Points vote, so that junk over land does no harm. */
static offset measure_offset(const node_positions *own, const node_positions *other) {
    const size_t nx = (own->nx < other->nx ? own->nx : other->nx) - 1;
    const size_t ny = (own->ny < other->ny ? own->ny : other->ny) - 1;
    size_t votes[4][4] = {{0}}, voters = 0;
    for (size_t j = 0; own->in_degrees == other->in_degrees && j < ny; j += 1 + ny / MOST_VOTERS)
        for (size_t i = 0; i < nx; i += 1 + nx / MOST_VOTERS) {
            const point here = positions_point(other, j, i);
            const point gap = point_minus(positions_point(own, j, i), here);
            const point east = point_minus(positions_point(other, j, i + 1), here);
            const point north = point_minus(positions_point(other, j + 1, i), here);
            const double sides[] = {point_dot(east, east), point_dot(north, north)};
            if (!(sides[0] > 1e-20 && sides[1] > 1e-20)) continue;
            voters++;
            if (point_dot(gap, gap) < sides[0] + sides[1])
                votes[1 + count_half_steps(gap, east)][1 + count_half_steps(gap, north)]++;
        }
    for (int n = 0; n < 9; n++)
        if (2 * votes[n / 3][n % 3] > voters) return (offset){{n / 3 - 1, n % 3 - 1}};
    return (offset){{UNKNOWN, UNKNOWN}};
}

/* The centres of a model's cells, from the input or grid file, if they have the cells' shape. */
static bool find_centres(const flow_file *input, const size_t *lengths, node_positions *centres,
                         failure *why) {
    static const char *const names[][2] = {
        {"glamt", "gphit"}, {"geolon", "geolat"}, {"TLONG", "TLAT"}, {"lon_rho", "lat_rho"},
        {"XC", "YC"},       {"x_rho", "y_rho"},   {"lon", "lat"}};
    dataset *const files[] = {input->flow[ALONG_X].file, input->grid_file};
    for (size_t f = 0; f < 2 && files[f]; f++)
        for (size_t n = 0; n < sizeof names / sizeof *names; n++) {
            const node_positions *own = &input->grids[ALONG_X].positions;
            if (!positions_find_named(files[f], names[n][0], names[n][1], centres)) continue;
            const bool is_own = f == 0 && own->x && own->x_id == centres->x_id;
            if (is_own && strcmp(names[n][0], "lon") == 0) continue;
            if (!positions_read(files[f], is_own ? input->grids[ALONG_X].axes : NULL, centres, why))
                return failure_locate(why, files[f]->path);
            centres->origin = f == 0 ? POSITIONS_OF_INPUT : POSITIONS_OF_METRICS;
            if (centres->nx == lengths[ALONG_X] && centres->ny == lengths[ALONG_Y]) return true;
        }
    *centres = (node_positions){0};
    return true;
}

/* ---- The kind of grid ---- */

typedef struct {
    node_positions flow[COMPONENTS], centres;
    size_t cells[COMPONENTS]; /* v's columns and u's rows */
    int extra[COMPONENTS];    /* how many more faces than cells */
    offset apart;             /* u from v */
    bool is_shown;            /* by the positions or the shapes, rather than by the flag */
} evidence;

static bool refuse_misfit(const flow_file *input, const char *reason, failure *why) {
    const flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    return FAIL(why,
                "%s (%zu by %zu) and %s (%zu by %zu) lie on grids that do not fit: %s; see --u, "
                "--v and --stagger",
                u->stored.name, u->order.lengths[ALONG_Y], u->order.lengths[ALONG_X],
                v->stored.name, v->order.lengths[ALONG_Y], v->order.lengths[ALONG_X], reason);
}

static void take_faces(flow_file *input, bool before_x, bool before_y, stagger_kind kind) {
    input->stagger = kind;
    input->starts_before[ALONG_X] = before_x, input->starts_before[ALONG_Y] = before_y;
}

/* u and v lie apart, or differ in shape. */
static bool read_c_grid(flow_file *input, const evidence *seen, failure *why) {
    const int *apart = seen->apart.along, *extra = seen->extra;
    bool before[] = {apart[ALONG_X]<0, apart[ALONG_Y]> 0};
    if (apart[ALONG_X] == 0 && apart[ALONG_Y] == 0)
        for (int n = 0; n < COMPONENTS; n++)
            before[n] = extra[n] ? extra[n] > 0 : input->settings->stagger == STAGGER_C_SW;
    else if (apart[ALONG_X] == 0 || apart[ALONG_Y] == 0 || apart[ALONG_X] == UNKNOWN)
        return refuse_misfit(input,
                             "their positions are neither the same nor half a step apart "
                             "in x and in y",
                             why);
    for (int n = 0; n < COMPONENTS; n++)
        if (extra[n] != 0 && extra[n] != (before[n] ? 1 : -1))
            return refuse_misfit(input,
                                 "their shapes are not those of the faces of one set of "
                                 "cells",
                                 why);
    take_faces(input, before[ALONG_X], before[ALONG_Y], STAGGER_C);
    return true;
}

/* What keeps a flow that seems to lie at the nodes from being taken so unasked; NULL if nothing. */
static const char *find_doubt(const flow_file *input, const evidence *seen) {
    const flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    if (u->file == v->file && (u->axes[AXIS_X].dimension != v->axes[AXIS_X].dimension ||
                               u->axes[AXIS_Y].dimension != v->axes[AXIS_Y].dimension))
        return "they have different dimensions, but no positions that differ";
    if (input->level.is_transport) return "they are transports through faces, at the same places";
    if (!seen->flow[ALONG_X].x && input->grid_file &&
        dataset_find(input->grid_file, "east_step") == NO_ID)
        return "they have a model's grid, but no positions of their own";
    if (is_one_of(u->stored.name, "uoce vozocrtx") ||
        (is_one_of(u->stored.name, "uvel") && dataset_find(u->file, "ULONG") != NO_ID))
        return "they have the names of a model's staggered flow, but the positions of its cells";
    return NULL;
}

/* u and v have the same positions, if they have any. */
static bool read_shared_grid(flow_file *input, evidence *seen, failure *why) {
    const stagger_kind asked = input->settings->stagger;
    const offset off_centre = seen->flow[ALONG_X].x && seen->centres.x
                                  ? measure_offset(&seen->flow[ALONG_X], &seen->centres)
                                  : (offset){{0, 0}};
    const int *steps = off_centre.along;
    const bool on_corners = abs(steps[ALONG_X]) == 1 && abs(steps[ALONG_Y]) == 1;
    seen->is_shown = on_corners && asked != STAGGER_A;
    if (seen->is_shown) {
        take_faces(input, steps[ALONG_X] < 0, steps[ALONG_Y] < 0, STAGGER_B);
        return true;
    }
    const bool before = asked == STAGGER_B_SW || asked == STAGGER_C_SW;
    take_faces(input, before, before,
               asked <= STAGGER_A                            ? STAGGER_A
               : asked == STAGGER_B || asked == STAGGER_B_SW ? STAGGER_B
                                                             : STAGGER_C);
    const char *doubt = asked == STAGGER_AUTO ? find_doubt(input, seen) : NULL;
    return !doubt ||
           FAIL(why, "cannot tell how %s and %s are staggered: %s; give " ADVICE,
                input->flow[ALONG_X].stored.name, input->flow[ALONG_Y].stored.name, doubt);
}

/* COMODO's attribute, on coordinates that only count: the shift of a component's own axis. */
static int read_shift(const flow_source *source, int along) {
    const int id = source->axes[role_along(along)].coordinate;
    if (id == NO_ID) return 0;
    const variable_address at = dataset_address(source->file, id);
    size_t length = 0;
    double shift = 0;
    if (nc_inq_attlen(at.group, at.id, "c_grid_axis_shift", &length) == NC_NOERR && length == 1)
        nc_get_att_double(at.group, at.id, "c_grid_axis_shift", &shift);
    return (shift > 0) - (shift < 0);
}

static offset read_shifts(const flow_file *input) {
    const flow_source *u = &input->flow[ALONG_X], *v = &input->flow[ALONG_Y];
    return (offset){{read_shift(u, ALONG_X) - read_shift(v, ALONG_X),
                     read_shift(u, ALONG_Y) - read_shift(v, ALONG_Y)}};
}

static bool find_kind(flow_file *input, evidence *seen, failure *why) {
    const bool can_compare = seen->flow[ALONG_X].x && seen->flow[ALONG_Y].x;
    if (can_compare) seen->apart = measure_offset(&seen->flow[ALONG_X], &seen->flow[ALONG_Y]);
    if (!seen->apart.along[ALONG_X] && !seen->apart.along[ALONG_Y])
        seen->apart = read_shifts(input);
    seen->is_shown = seen->apart.along[ALONG_X] || seen->apart.along[ALONG_Y] ||
                     seen->extra[ALONG_X] || seen->extra[ALONG_Y];
    const bool are_together = can_compare && !seen->apart.along[0] && !seen->apart.along[1];
    if (seen->is_shown && are_together &&
        (seen->flow[ALONG_X].in_degrees || input->flow[ALONG_X].axes[AXIS_X].units.text[0]))
        return refuse_misfit(input, "they start at the same place, but differ in shape", why);
    if (!(seen->is_shown ? read_c_grid(input, seen, why) : read_shared_grid(input, seen, why)))
        return false;
    const stagger_kind asked = input->settings->stagger;
    const stagger_kind family = asked >= STAGGER_B_SW ? asked - 2 : asked;
    if (seen->is_shown && asked != STAGGER_AUTO && family != input->stagger)
        return FAIL(why,
                    "--stagger is %s, but the positions or shapes of %s and %s show the grid "
                    "%s; leave it out",
                    stagger_name((int)asked), input->flow[ALONG_X].stored.name,
                    input->flow[ALONG_Y].stored.name, stagger_name((int)input->stagger));
    return !input->level.is_transport || input->stagger == STAGGER_C ||
           FAIL(why, "%s is a transport through faces, which needs --stagger c or c-sw",
                input->flow[ALONG_X].stored.name);
}

/* ---- The cells ---- */

/* Cell n lies between points `first` and `first` + 1, or beyond them at an end. */
static size_t find_pair(size_t cell, size_t points, bool starts_before, double *share) {
    const double middle = (double)cell + (starts_before ? 0.5 : -0.5);
    const double first = fmax(0, fmin(floor(middle), (double)points - 2));
    *share = middle - first;
    return (size_t)first;
}

/* Moves positions half a step along one axis, on to `count` cells. */
static bool move_to_cells(flow_file *input, int along, size_t count, node_positions *nodes,
                          failure *why) {
    const node_positions old = *nodes;
    *(along == ALONG_X ? &nodes->nx : &nodes->ny) = count;
    nodes->x = pool_allocate(&input->memory, nodes->nx * nodes->ny, 2 * sizeof(double),
                             "the positions", why);
    if (!nodes->x) return false;
    nodes->y = nodes->x + nodes->nx * nodes->ny;
    for (size_t n = 0; n < nodes->nx * nodes->ny; n++) {
        size_t at[] = {n % nodes->nx, n / nodes->nx};
        double share, position[COMPONENTS];
        at[along] = find_pair(at[along], along == ALONG_X ? old.nx : old.ny,
                              input->starts_before[along], &share);
        const point first = positions_point(&old, at[ALONG_Y], at[ALONG_X]);
        const point next = positions_point(&old, at[ALONG_Y] + (size_t)along, at[ALONG_X] + !along);
        point_to_position(point_add_scaled(first, share, point_minus(next, first)), &old,
                          old.x[at[ALONG_Y] * old.nx + at[ALONG_X]], position);
        nodes->x[n] = position[ALONG_X], nodes->y[n] = position[ALONG_Y];
    }
    return true;
}

/* The cells get axes of their own, since the sides and the positions change them. */
static bool copy_axis(flow_file *input, int along, bool moves, failure *why) {
    const axis *from = &flow_file_owner(input, AT_CELLS, along)->axes[role_along(along)];
    axis *line = &input->cells.axes[role_along(along)];
    *line = *from;
    line->nodes = pool_allocate(&input->memory, line->length, sizeof(double), line->name, why);
    for (size_t n = 0; line->nodes && n < line->length; n++) {
        double share;
        const double *pair =
            from->nodes + find_pair(n, line->length, input->starts_before[along], &share);
        line->nodes[n] = moves ? pair[0] + share * (pair[1] - pair[0]) : from->nodes[n];
    }
    return line->nodes != NULL;
}

static bool find_cells(flow_file *input, evidence *seen, failure *why) {
    file_grid *cells = &input->cells;
    *cells = input->grids[ALONG_X];
    const bool on_corners = input->stagger == STAGGER_B;
    if (!copy_axis(input, ALONG_X, on_corners, why) || !copy_axis(input, ALONG_Y, on_corners, why))
        return false;
    const axis *x = &cells->axes[AXIS_X], *y = &cells->axes[AXIS_Y];
    if (input->stagger == STAGGER_A ||
        (input->stagger == STAGGER_C && !seen->is_shown && cells->positions.x))
        return true;
    node_positions *centres = &seen->centres;
    const bool are_nominal =
        centres->x && centres->in_degrees &&
        has_geographic_units(flow_file_owner(input, AT_CELLS, ALONG_X)->file, x->coordinate) &&
        !x->reversed && !y->reversed && positions_leave_axes(centres, cells->axes);
    const bool axes_measure = x->in_degrees || units_factor(x->units.text, "m", NULL);
    if (!file_grid_is_curvilinear(cells) && (!centres->x || (axes_measure && !are_nominal)))
        return true;
    if (x->reversed || y->reversed)
        return FAIL(why, "%s descends, but must ascend on a staggered curvilinear grid",
                    (x->reversed ? x : y)->name);
    if (!centres->x) {
        *centres = cells->positions;
        if (!move_to_cells(input, ALONG_X, x->length, centres, why) ||
            (on_corners && !move_to_cells(input, ALONG_Y, y->length, centres, why)))
            return false;
    }
    file_grid_take_positions(cells, centres);
    return true;
}

bool staggering_settle(flow_file *input, failure *why) {
    evidence seen = {0};
    for (int along = 0; along < COMPONENTS; along++) {
        seen.cells[along] = input->flow[!along].order.lengths[along];
        seen.extra[along] = (int)input->flow[along].order.lengths[along] - (int)seen.cells[along];
        if (!find_positions(input, &input->grids[along], &seen.flow[along], why)) return false;
    }
    return find_centres(input, seen.cells, &seen.centres, why) && find_kind(input, &seen, why) &&
           find_cells(input, &seen, why);
}
