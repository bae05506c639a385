#include "plot/resample.h"

#include <math.h>
#include <string.h>

enum { WIDTH = 1240, HEIGHT = 880, DEGREES = 360 };

/* In steps. A cell overlaps its wet neighbours, so that bends leave no gaps; the nearest wins. */
static const double REACH_TO_LAND = 0.52, REACH_TO_WATER = 0.9;

typedef struct {
    const node_positions *nodes;
    const double *values;
    double longest_step; /* between neighbours with values */
    double *x, *y;       /* of the pixels */
    point east[WIDTH];   /* on the sphere, where each column of pixels meets the equator */
    double *pixels;
    float *nearness; /* of the node that each pixel shows; 0 if none */
} canvas;

/* A node's cell along i or j. */
typedef struct {
    point step;
    double reach[2]; /* backward and forward */
} cell_axis;

static bool is_shown(const canvas *to, size_t node) {
    const size_t nx = to->nodes->nx;
    return !isnan(to->values[node]) && isfinite(positions_point(to->nodes, node / nx, node % nx).x);
}

static double length_of(point step) { return sqrt(point_dot(step, step)); }

static point times(double factor, point p) {
    return (point){factor * p.x, factor * p.y, factor * p.z};
}

/* Steps to water are best. Of those to land, the shorter is the less likely to be junk. */
static cell_axis measure_cell(const canvas *to, size_t j, size_t i, bool along_j) {
    const node_positions *nodes = to->nodes;
    const point centre = positions_point(nodes, j, i);
    cell_axis cell = {.reach = {REACH_TO_LAND, REACH_TO_LAND}};
    point to_water = {0}, to_land = {0};
    int wet = 0;
    for (int side = 0; side < 2; side++) {
        const size_t row = along_j ? j + 2 * (size_t)side - 1 : j;
        const size_t column = along_j ? i : i + 2 * (size_t)side - 1;
        if (row >= nodes->ny || column >= nodes->nx) {
            cell.reach[side] = (REACH_TO_LAND + REACH_TO_WATER) / 2;
            continue;
        }
        const point step =
            times(2 * side - 1, point_minus(positions_point(nodes, row, column), centre));
        const double length = length_of(step);
        if (is_shown(to, row * nodes->nx + column)) {
            to_water = point_minus(to_water, times(-1, step));
            cell.reach[side] = REACH_TO_WATER;
            wet++;
        } else if (length > 0 && length < 2 * to->longest_step &&
                   (length_of(to_land) == 0 || length < length_of(to_land))) {
            to_land = step;
        }
    }
    cell.step = wet ? times(1.0 / wet, to_water) : to_land;
    return cell;
}

/* The pixels from `low` to `high`, by their indices, which may lie beyond the map. */
static void find_pixels(const double *centres, double low, double high, long range[2]) {
    const double step = centres[1] - centres[0];
    range[0] = lround(fmax((low - centres[0]) / step, -1e9));
    range[1] = lround(fmin((high - centres[0]) / step, 1e9));
}

/* How near the middle of the cell a point lies: above 0 if inside. The cell may be skewed. */
static double find_nearness(const cell_axis cell[2], point offset) {
    const point p = cell[0].step, q = cell[1].step;
    const double pp = point_dot(p, p), pq = point_dot(p, q), qq = point_dot(q, q);
    const double along_p = point_dot(offset, p), along_q = point_dot(offset, q);
    const double i = (along_p * qq - along_q * pq) / (pp * qq - pq * pq);
    const double j = (along_q * pp - along_p * pq) / (pp * qq - pq * pq);
    const bool is_inside = fabs(i) <= cell[0].reach[i > 0] && fabs(j) <= cell[1].reach[j > 0];
    return is_inside ? 2 - i * i - j * j : 0;
}

static void paint_node(canvas *to, size_t j, size_t i, double x) {
    const node_positions *nodes = to->nodes;
    const cell_axis cell[2] = {measure_cell(to, j, i, false), measure_cell(to, j, i, true)};
    const point centre = positions_point(nodes, j, i);
    const double y = nodes->y[j * nodes->nx + i];
    double height = REACH_TO_WATER * (length_of(cell[0].step) + length_of(cell[1].step));
    double width = height;
    if (nodes->in_degrees) {
        height *= 180 / M_PI;
        width = fmin(180, height / cos(fmin(fabs(y) + height, 89.999) * M_PI / 180));
    }
    long rows[2], columns[2];
    find_pixels(to->y, y - height, y + height, rows);
    find_pixels(to->x, x - width, x + width, columns);
    for (long row = rows[0] < 0 ? 0 : rows[0]; row <= rows[1] && row < HEIGHT; row++) {
        const double sine = sin(to->y[row] * M_PI / 180), cosine = cos(to->y[row] * M_PI / 180);
        for (long n = columns[0] < 0 ? 0 : columns[0]; n <= columns[1] && n < WIDTH; n++) {
            const point pixel = nodes->in_degrees
                                    ? (point){cosine * to->east[n].x, cosine * to->east[n].y, sine}
                                    : (point){to->x[n], to->y[row], 0};
            const float nearness = (float)find_nearness(cell, point_minus(pixel, centre));
            if (nearness <= to->nearness[row * WIDTH + n]) continue;
            to->nearness[row * WIDTH + n] = nearness;
            to->pixels[row * WIDTH + n] = to->values[j * nodes->nx + i];
        }
    }
}

static double find_longest_step(const canvas *to) {
    const node_positions *nodes = to->nodes;
    const size_t nx = nodes->nx;
    double longest = 0;
    for (size_t n = 0; n < nodes->ny * nx; n++) {
        if (!is_shown(to, n)) continue;
        const size_t j = n / nx, i = n % nx;
        const point node = positions_point(nodes, j, i);
        if (i > 0 && is_shown(to, n - 1))
            longest = fmax(longest, point_distance(node, positions_point(nodes, j, i - 1)));
        if (j > 0 && is_shown(to, n - nx))
            longest = fmax(longest, point_distance(node, positions_point(nodes, j - 1, i)));
    }
    return longest;
}

/* The longitude at which the map is cut: in the widest gap between nodes, or at the date line if
 * they go round the globe. */
static double find_west(const canvas *to, double step, bool *is_global) {
    bool has_node[DEGREES] = {0};
    for (size_t n = 0; n < to->nodes->ny * to->nodes->nx; n++)
        if (is_shown(to, n)) has_node[((int)floor(to->nodes->x[n]) + 3 * DEGREES) % DEGREES] = true;
    int widest = 0, end = 0;
    for (int degree = 0, gap = 0; degree < 2 * DEGREES; degree++) {
        gap = has_node[degree % DEGREES] ? 0 : gap + 1;
        if (gap > widest) widest = gap, end = degree + 1;
    }
    *is_global = widest <= 2 * step;
    return *is_global ? -180 : (end + 180) % DEGREES - 180;
}

static double unwrap(const canvas *to, size_t node, double west) {
    const double x = to->nodes->x[node];
    return to->nodes->in_degrees ? x - DEGREES * floor((x - west) / DEGREES) : x;
}

static void spread(double low, double high, size_t count, double *centres) {
    for (size_t n = 0; n < count; n++)
        centres[n] = low + (high - low) * ((double)n + 0.5) / (double)count;
}

/* Returns the longitude from which the nodes are to be unwrapped. */
static double place_pixels(canvas *to) {
    const node_positions *nodes = to->nodes;
    const double step = to->longest_step * (nodes->in_degrees ? 180 / M_PI : 1);
    const double margin = step > 0 ? step / 2 : 1, pole = nodes->in_degrees ? 90 : INFINITY;
    bool is_global = false;
    const double west = nodes->in_degrees ? find_west(to, step, &is_global) : 0;
    double left = INFINITY, right = -INFINITY, low = INFINITY, high = -INFINITY;
    for (size_t n = 0; n < nodes->ny * nodes->nx; n++) {
        if (!is_shown(to, n)) continue;
        left = fmin(left, unwrap(to, n, west)), right = fmax(right, unwrap(to, n, west));
        low = fmin(low, nodes->y[n]), high = fmax(high, nodes->y[n]);
    }
    if (left > right) left = right = low = high = 0;
    spread(is_global ? west : left - margin, is_global ? west + DEGREES : right + margin, WIDTH,
           to->x);
    spread(fmax(low - margin, -pole), fmin(high + margin, pole), HEIGHT, to->y);
    for (size_t n = 0; n < WIDTH; n++)
        to->east[n] = (point){cos(to->x[n] * M_PI / 180), sin(to->x[n] * M_PI / 180), 0};
    return west;
}

static void replace_axis(axis *line, const short_text *name, int id, double *nodes, size_t length) {
    *line = (axis){.coordinate = id, .length = length, .units = {"m"}};
    line->nodes = nodes;
    memcpy(line->name, name->text, sizeof line->name);
}

bool resample_slice(slice *plane, pool *memory, failure *why) {
    const node_positions *nodes = &plane->grid.positions;
    const size_t count = (size_t)WIDTH * HEIGHT;
    canvas to = {.nodes = nodes, .values = plane->values};
    to.pixels = pool_allocate(memory, count + WIDTH + HEIGHT, sizeof *to.pixels, "the map", why);
    to.nearness = pool_allocate(memory, count, sizeof *to.nearness, "the map", why);
    if (!to.pixels || !to.nearness) return false;
    to.x = to.pixels + count, to.y = to.x + WIDTH;
    for (size_t n = 0; n < count; n++) to.pixels[n] = NAN;
    to.longest_step = find_longest_step(&to);
    const double west = place_pixels(&to);
    const int turns = nodes->in_degrees; /* a cell may straddle the cut */
    for (size_t n = 0; n < nodes->ny * nodes->nx; n++) {
        if (!is_shown(&to, n)) continue;
        for (int turn = -turns; turn <= turns; turn++)
            paint_node(&to, n / nodes->nx, n % nodes->nx, unwrap(&to, n, west) + turn * DEGREES);
    }
    replace_axis(&plane->grid.axes[AXIS_X], &nodes->x_name, nodes->x_id, to.x, WIDTH);
    replace_axis(&plane->grid.axes[AXIS_Y], &nodes->y_name, nodes->y_id, to.y, HEIGHT);
    plane->values = to.pixels;
    return true;
}
