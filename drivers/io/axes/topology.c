#include "io/axes/topology.h"

#include <math.h>

enum { MOST_REPEATS = 4, MOST_VOTERS = 64 };

/* In steps: how near a copy lies to its node, and a node to where its line would go on. */
static const double COPY_TOLERANCE = 0.05, LINE_TOLERANCE = 0.3;

/* From 1 for a perfect match, down to 0. Junk has no step or no position, and so no vote. */
static double vote(point expected, point found, double tolerance) {
    const double gap = point_distance(expected, found);
    return gap < tolerance ? 1 - gap / tolerance : 0;
}

static bool is_carried(double votes, size_t voters) {
    return votes > fmax(1.5, (double)voters / 16);
}

static point continue_line(point before, point last) {
    return point_minus(last, point_minus(before, last));
}

/* ---- The seam ---- */

/* Of the repeats, half lie before the first true column, and the others after the last. */
static double count_seam_votes(const node_positions *nodes, size_t repeats) {
    const size_t first = repeats / 2, last = first + nodes->nx - repeats - 1;
    double votes = 0;
    for (size_t j = 0; j < nodes->ny; j++) {
        const point start = positions_point(nodes, j, first), end = positions_point(nodes, j, last);
        const point before = positions_point(nodes, j, last - 1);
        const double step = point_distance(before, end);
        /* A coarse ring bends away from its line, so only the lengths are compared. */
        const point second = positions_point(nodes, j, first + 1);
        const bool goes_on = point_distance(before, start) > 1.6 * step &&
                             point_distance(end, second) > 1.6 * step &&
                             point_distance(start, second) < 1.6 * step;
        if (repeats > 0)
            votes += vote(start, positions_point(nodes, j, last + 1), COPY_TOLERANCE * step);
        else if (goes_on)
            votes += fabs(point_distance(end, start) - step) < LINE_TOLERANCE * step;
    }
    return votes;
}

bool topology_find_seam(const node_positions *nodes, size_t *repeats) {
    double best = 0;
    *repeats = 0;
    for (size_t count = 0; count <= MOST_REPEATS && count + 4 <= nodes->nx; count++) {
        const double votes = count_seam_votes(nodes, count);
        if (votes > best && is_carried(votes, nodes->ny)) best = votes, *repeats = count;
    }
    return best > 0;
}

bool topology_rows_meet(const node_positions *nodes) {
    pool scratch = {0};
    node_positions turned = *nodes;
    const size_t count = nodes->nx * nodes->ny;
    turned.nx = nodes->ny, turned.ny = nodes->nx;
    turned.x = TAKE(&scratch, count, double), turned.y = TAKE(&scratch, count, double);
    for (size_t n = 0; !scratch.failed && n < count; n++) {
        const size_t place = n % nodes->nx * nodes->ny + n / nodes->nx;
        turned.x[place] = nodes->x[n], turned.y[place] = nodes->y[n];
    }
    size_t repeats;
    const bool meet = !scratch.failed && topology_find_seam(&turned, &repeats);
    pool_free(&scratch);
    return meet;
}

/* ---- The fold ---- */

/* The rows near one end of a grid, counted from that end. */
typedef struct {
    const node_positions *nodes;
    size_t first, count;
    bool at_first_row;
} end_rows;

static point point_at(const end_rows *end, size_t row, size_t i) {
    return positions_point(end->nodes, end->at_first_row ? row : end->nodes->ny - 1 - row,
                           end->first + i % end->count);
}

/* A node of the last row, or of the row that would follow it, and how near its image must lie. */
typedef struct {
    size_t i;
    point place;
    double tolerance;
} voter;

static size_t list_voters(const end_rows *end, bool beyond, voter voters[MOST_VOTERS]) {
    const size_t count = end->count < MOST_VOTERS ? end->count : MOST_VOTERS;
    for (size_t n = 0; n < count; n++) {
        const size_t i = n * end->count / count;
        const point last = point_at(end, 0, i), before = point_at(end, 1, i);
        const double along = point_distance(last, point_at(end, 0, i + 1));
        const double across = point_distance(last, before), step = along < across ? along : across;
        /* Near the grid's poles the columns bend, and the image lies off their line. */
        const double tolerance = beyond ? fmin(across / 2, 2 * step) : COPY_TOLERANCE * step;
        voters[n] = (voter){i, beyond ? continue_line(before, last) : last, tolerance};
    }
    return count;
}

/* Whether the voters have their mirror images in this row. */
static bool find_mirror(const end_rows *end, bool beyond, size_t row, size_t *sum) {
    voter voters[MOST_VOTERS];
    const size_t count = list_voters(end, beyond, voters);
    double best = 0;
    for (size_t trial = 0; trial < end->count; trial++) {
        double votes = 0;
        for (size_t n = 0; n < count; n++) {
            const size_t image = (trial + end->count - voters[n].i) % end->count;
            if (image != voters[n].i || row > 0)
                votes += vote(voters[n].place, point_at(end, row, image), voters[n].tolerance);
        }
        if (votes > best) best = votes, *sum = trial;
    }
    /* A ring round a pole goes on at its far side, and near two nodes that looks like a mirror. */
    double ring_votes = 0;
    for (size_t n = 0; beyond && n < count; n++)
        ring_votes += vote(voters[n].place, point_at(end, 0, voters[n].i + end->count / 2),
                           voters[n].tolerance);
    return best > ring_votes && is_carried(best, count);
}

/* The fold lies halfway between the last row and the row that it repeats. */
grid_fold topology_find_fold(const node_positions *nodes, size_t first, size_t count,
                             bool at_first_row) {
    const end_rows end = {nodes, first, count, at_first_row};
    size_t sum = 0;
    for (size_t row = 0; row <= MOST_REPEATS && row + 2 <= nodes->ny; row++)
        if (find_mirror(&end, false, row, &sum))
            return (grid_fold){true, row % 2 == 0, sum, (row + 1) / 2};
    const bool is_found = nodes->ny >= 2 && find_mirror(&end, true, 0, &sum);
    return (grid_fold){.is_found = is_found, .sum = sum};
}

double topology_fold_gap(const node_positions *nodes, const grid_fold *fold, size_t i) {
    const end_rows end = {nodes, 0, nodes->nx, false};
    const point last = point_at(&end, 0, i), before = point_at(&end, 1, i);
    const point image = point_at(&end, 0, fold->sum + nodes->nx - i);
    const double gap =
        point_distance(fold->through_nodes ? last : continue_line(before, last), image);
    const double along = fmin(point_distance(last, point_at(&end, 0, i + 1)),
                              point_distance(last, point_at(&end, 0, i + nodes->nx - 1)));
    return gap / fmax(point_distance(last, before), along);
}

/* ---- Poles and angles ---- */

bool latitude_nears_pole(double outer, double inner) {
    return fabs(outer) > fabs(inner) && 90 - fabs(outer) <= 1.01 * fabs(outer - inner);
}

/* The normal of a row that is a circle, of any length and either sign. */
static point find_axis(const end_rows *end, size_t row) {
    const point origin = point_at(end, row, 0);
    point sum = {0, 0, 0};
    for (size_t i = 1; i + 1 < end->count; i++) {
        const point part = point_cross(point_minus(point_at(end, row, i), origin),
                                       point_minus(point_at(end, row, i + 1), origin));
        sum = point_minus(sum, part);
    }
    return sum;
}

static double latitude_about(point pole, point node) {
    const point across = point_cross(pole, node);
    return atan2(point_dot(pole, node), sqrt(point_dot(across, across))) * 180 / M_PI;
}

static bool has_pole_on(const end_rows *end, point pole) {
    const double outer = latitude_about(pole, point_at(end, 0, 0));
    const double inner = latitude_about(pole, point_at(end, 1, 0));
    for (size_t i = 0; i < end->count; i++) {
        const double stray = fabs(latitude_about(pole, point_at(end, 0, i)) - outer);
        if (!(stray < COPY_TOLERANCE * fabs(outer - inner))) return false;
    }
    return latitude_nears_pole(outer, inner);
}

/* The outermost row may be a single point, so a rotated grid's axis is that of the next. */
bool topology_has_pole(const node_positions *nodes, bool at_first_row) {
    const end_rows end = {nodes, 0, nodes->nx, at_first_row};
    return nodes->in_degrees &&
           (has_pole_on(&end, (point){0, 0, 1}) || has_pole_on(&end, find_axis(&end, 1)));
}

double topology_ring_radius(const node_positions *nodes, const unsigned char *water,
                            bool at_first_row) {
    const end_rows end = {nodes, 0, nodes->nx, at_first_row};
    const unsigned char *inner = water + (at_first_row ? 1 : nodes->ny - 2) * nodes->nx;
    for (size_t i = 0, half = nodes->nx / 2; i < half; i++) {
        if (!inner[i] || !inner[i + half]) continue;
        const double diameter = point_distance(point_at(&end, 0, i), point_at(&end, 0, i + half));
        return asin(diameter / 2) * 180 / M_PI;
    }
    return NAN;
}

double topology_worst_angle(const node_positions *nodes, const unsigned char *water, size_t *node) {
    const size_t nx = nodes->nx;
    double worst = 0;
    for (size_t j = 1; j + 1 < nodes->ny; j++)
        for (size_t i = 1, n = j * nx + 1; i + 1 < nx; i++, n++) {
            if (!(water[n] && water[n - 1] && water[n + 1] && water[n - nx] && water[n + nx]))
                continue;
            const point east =
                point_minus(positions_point(nodes, j, i + 1), positions_point(nodes, j, i - 1));
            const point north =
                point_minus(positions_point(nodes, j + 1, i), positions_point(nodes, j - 1, i));
            const double sine = fabs(point_dot(east, north)) /
                                sqrt(point_dot(east, east) * point_dot(north, north));
            if (sine > worst) worst = sine, *node = n;
        }
    return asin(fmin(worst, 1)) * 180 / M_PI;
}
