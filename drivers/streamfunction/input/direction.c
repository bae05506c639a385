#include "streamfunction/input/direction.h"

#include <ctype.h>
#include <string.h>

/* A grid is turned if over a hundredth of it is more than 2 degrees from east and north. */
static const double ALIGNED_COSINE = 0.9994, TURNED_SHARE = 0.01;

/* ---- What the file says ---- */

static bool mentions(const flow_source *u, const char *attribute, const char *const *words) {
    short_text text = dataset_attribute(u->file, u->stored.id, attribute);
    for (char *letter = text.text; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    for (; *words; words++)
        if (strstr(text.text, *words)) return true;
    return false;
}

/* Ocean models call their flow zonal where it is along the grid. */
static direction_kind read_direction(const flow_file *input) {
    static const char *const of_grid[] = {"grid_eastward", "x_",         "grid-x", "i-axis",
                                          "x velocity",    "u-momentum", NULL};
    static const char *const eastward[] = {"eastward", "zonal", NULL};
    const flow_source *u = &input->flow[ALONG_X];
    if (input->settings->direction != DIRECTION_AUTO) return input->settings->direction;
    if (mentions(u, "standard_name", of_grid)) return DIRECTION_GRID;
    if (mentions(u, "standard_name", eastward)) return DIRECTION_EAST_NORTH;
    if (input->stagger == STAGGER_C || mentions(u, "long_name", of_grid) ||
        (input->stagger == STAGGER_B && is_one_of(u->stored.name, "uvel")))
        return DIRECTION_GRID;
    return mentions(u, "long_name", eastward) || strstr(u->stored.name, "eastward")
               ? DIRECTION_EAST_NORTH
               : DIRECTION_AUTO;
}

/* ---- What the positions show ---- */

static double length_of(point p) { return sqrt(point_dot(p, p)); }

/* Centred where the two steps are alike. Otherwise one leads to junk, and is the longer. */
static point find_step(const node_positions *nodes, size_t j, size_t i, int along) {
    const size_t dj = (size_t)along, di = !along, at = along ? j : i;
    const point here = positions_point(nodes, j, i), none = {NAN, NAN, NAN};
    const point back = at > 0 ? point_minus(here, positions_point(nodes, j - dj, i - di)) : none;
    const point on = at + 1 < (along ? nodes->ny : nodes->nx)
                         ? point_minus(positions_point(nodes, j + dj, i + di), here)
                         : none;
    const double before = length_of(back), after = length_of(on);
    if (before < 2 * after && after < 2 * before) return point_add_scaled(back, 1, on);
    return before > 0 && !(after > 0 && after < before) ? back : on;
}

/* The unit vector along an axis, eastward and northward; 0 where the axis has no direction. */
static void find_heading(const node_positions *nodes, size_t j, size_t i, int along,
                         double heading[COMPONENTS]) {
    const point step = find_step(nodes, j, i, along);
    heading[0] = step.x, heading[1] = step.y;
    if (nodes->in_degrees) {
        const double x = nodes->x[j * nodes->nx + i] * M_PI / 180;
        const double y = nodes->y[j * nodes->nx + i] * M_PI / 180;
        heading[0] = step.y * cos(x) - step.x * sin(x);
        heading[1] = step.z * cos(y) - (step.x * cos(x) + step.y * sin(x)) * sin(y);
    }
    const double length = hypot(heading[0], heading[1]);
    for (int n = 0; n < COMPONENTS; n++) heading[n] = length > 1e-12 ? heading[n] / length : 0;
}

/* Fills the maps of the mesh's x and y, and returns its handedness. */
static double survey(const flow_mesh *mesh, const node_positions *nodes, const map_layout *order,
                     double *plane, double *const maps[2 * COMPONENTS]) {
    const size_t count = nodes->nx * nodes->ny;
    double votes = 0;
    for (size_t n = 0; n < count; n++) {
        double heading[COMPONENTS][COMPONENTS];
        for (int along = 0; along < COMPONENTS; along++) {
            find_heading(nodes, n / nodes->nx, n % nodes->nx, along, heading[along]);
            for (size_t part = 0; part < COMPONENTS; part++)
                plane[(2 * (size_t)along + part) * count + n] = heading[along][part];
        }
        votes += heading[0][0] * heading[1][1] - heading[0][1] * heading[1][0];
    }
    for (size_t n = 0; n < 4; n++)
        map_from_file(mesh, order, plane + n * count, order->is_reversed[n / 2] ? -1 : 1, maps[n]);
    return (votes < 0) != (order->is_reversed[0] != order->is_reversed[1]) ? -1 : 1;
}

/* Makes x the mean of what the two axes show, and returns the share of points that are turned. */
static double merge_headings(const flow_mesh *mesh, double handedness, double *const maps[4]) {
    double turned = 0, points = 0;
    for (size_t n = 0; n < mesh->size; n++) {
        const double east = maps[0][n] + handedness * maps[3][n];
        const double north = maps[1][n] - handedness * maps[2][n], length = hypot(east, north);
        maps[0][n] = length > 0 ? east / length : 1;
        maps[1][n] = length > 0 ? north / length : 0;
        points += length > 0;
        turned += length > 0 && (handedness < 0 || maps[0][n] < ALIGNED_COSINE);
    }
    return turned / points;
}

/* u's own positions if it has maps of them, or else the cells'. Leaves nodes->x NULL without. */
static bool find_positions(const flow_file *input, node_positions *nodes, map_layout *order,
                           failure *why) {
    const flow_source *u = &input->flow[ALONG_X];
    const bool is_curvilinear = file_grid_is_curvilinear(&input->cells);
    *order = u->order;
    order->is_transposed = false;
    const bool is_geographic = has_geographic_units(u->file, u->axes[AXIS_X].coordinate);
    if ((is_curvilinear || !is_geographic) && positions_find(u->file, &u->stored, u->axes, nodes) &&
        (is_curvilinear || nodes->in_degrees))
        return positions_read(u->file, u->axes, nodes, why);
    *nodes = input->cells.positions;
    *order = (map_layout){.lengths = {nodes->nx, nodes->ny}};
    return true;
}

static bool check_true_north(const flow_file *input, failure *why) {
    const flow_source *u = &input->flow[ALONG_X];
    const axis *y = &u->axes[AXIS_Y];
    const bool is_rotated = is_rotated_latitude(u->file, y->coordinate, &u->stored);
    return !is_rotated || input->direction != DIRECTION_EAST_NORTH ||
           FAIL(why,
                "%s is eastward, but the grid has a rotated pole and no maps of longitude and "
                "latitude; add them, or give --direction grid",
                u->stored.name);
}

static bool choose(flow_file *input, bool is_turned, double *const maps[4], failure *why) {
    const char *u = input->flow[ALONG_X].stored.name, *v = input->flow[ALONG_Y].stored.name;
    if (is_turned && input->direction == DIRECTION_AUTO)
        return FAIL(why,
                    "cannot tell the direction of %s and %s, on a grid that does not run east and "
                    "north; give --direction grid or east-north",
                    u, v);
    if (is_turned && input->direction == DIRECTION_EAST_NORTH && input->stagger == STAGGER_C)
        return FAIL(why,
                    "%s and %s are eastward and northward, but a C grid needs the flow across its "
                    "faces, which are turned; if that is what they hold, give --direction grid",
                    u, v);
    if (input->direction != DIRECTION_EAST_NORTH || input->stagger == STAGGER_C) return true;
    for (int n = 0; n < COMPONENTS; n++) {
        input->turn[n] = mesh_new_map(&input->mesh, &input->memory);
        if (!input->turn[n]) return FAIL(why, "there is not enough memory for the grid's angles");
        memcpy(input->turn[n], maps[n], input->mesh.size * sizeof(double));
        mesh_fill_halo(&input->mesh, input->level.places[n], -1, input->turn[n]);
    }
    return true;
}

bool direction_settle(flow_file *input, failure *why) {
    input->direction = read_direction(input);
    input->handedness = 1;
    node_positions nodes;
    map_layout order;
    if (!find_positions(input, &nodes, &order, why)) return false;
    if (!nodes.x) return check_true_north(input, why);
    pool scratch = {0};
    double *maps[4], *plane = TAKE(&scratch, 4 * nodes.nx * nodes.ny, double);
    for (size_t n = 0; n < 4; n++) maps[n] = TAKE(&scratch, input->mesh.size, double);
    bool is_settled =
        !scratch.failed || FAIL(why, "there is not enough memory for the grid's angles");
    if (is_settled) {
        input->handedness = survey(&input->mesh, &nodes, &order, plane, maps);
        const double share = merge_headings(&input->mesh, input->handedness, maps);
        is_settled = choose(input, share > TURNED_SHARE, maps, why);
    }
    pool_free(&scratch);
    return is_settled;
}

/* ---- Turning ---- */

void direction_turn_to_mesh(const flow_file *input, double *const flow[COMPONENTS]) {
    const double *cosine = input->turn[0], *sine = input->turn[1];
    for (size_t n = 0; cosine && n < input->mesh.size; n++) {
        const double east = flow[0][n], north = flow[1][n];
        flow[ALONG_X][n] = cosine[n] * east + sine[n] * north;
        flow[ALONG_Y][n] = input->handedness * (cosine[n] * north - sine[n] * east);
    }
}

void direction_turn_to_file(const flow_file *input, double *const flow[COMPONENTS]) {
    const double *cosine = input->turn[0], *sine = input->turn[1];
    for (size_t n = 0; cosine && n < input->mesh.size; n++) {
        const double along = flow[ALONG_X][n], across = input->handedness * flow[ALONG_Y][n];
        flow[0][n] = cosine[n] * along - sine[n] * across;
        flow[1][n] = sine[n] * along + cosine[n] * across;
    }
}
