/* The metrics of an orthogonal mesh, from the positions of its nodes.
 *
 * Only the steps between neighbours are measured. A node's length along an axis is the mean of its
 * two steps, its area the product of its lengths, and a face's width the mean of the lengths on its
 * two sides. No position is differenced twice, so rounding one only moves its node.
 *
 * Models write junk over land. A step to land counts only where it continues a line of nodes, and
 * the others are copied from the nearest that do.
 */
#include "mg/support/support.h"

#include <stdint.h>
#include <stdlib.h>

#define NOWHERE SIZE_MAX
#define RADIANS (3.14159265358979323846 / 180)

enum { ALONG_I, ALONG_J, AXES };

typedef struct {
    double x, y, z;
} point;

typedef struct {
    const icmg_problem *problem;
    size_t nx, ny, nodes;
    point *points;      /* in space; NaN where the position is none */
    double *step[AXES]; /* to the next node. While they are found: 0 unknown, negative a guess */
    double *width[AXES], *area;
    point cap_axes[2]; /* unit vectors through the south cap and the north, of either sign */
} survey;

/* ---- Neighbours ---- */

static bool is_on_fold(const survey *s, size_t node) {
    return s->problem->north >= ICMG_SIDE_FOLD && node >= s->nodes - s->nx;
}

static bool is_copy(const survey *s, size_t node) {
    return is_on_fold(s, node) && s->problem->north == ICMG_SIDE_FOLD_THROUGH_NODES;
}

static bool is_on_cap(const survey *s, size_t node) {
    return (s->problem->south == ICMG_SIDE_POLE && node < s->nx) ||
           (s->problem->north == ICMG_SIDE_POLE && node >= s->nodes - s->nx);
}

static size_t mirror(const survey *s, size_t node) {
    return s->nodes - s->nx + (s->problem->fold_sum % s->nx + s->nx - node % s->nx) % s->nx;
}

static bool is_water(const survey *s, size_t node) {
    const unsigned char *mask = s->problem->mask;
    return !mask || (mask[node] && (!is_copy(s, node) || mask[mirror(s, node)]));
}

static size_t next(const survey *s, int axis, size_t node) {
    const int periodic = s->problem->periodic;
    if (axis == ALONG_I && (node + 1) % s->nx) return node + 1;
    if (axis == ALONG_I) return periodic & ICMG_X ? node + 1 - s->nx : NOWHERE;
    if (is_on_fold(s, node)) return mirror(s, node) - (is_copy(s, node) ? s->nx : 0);
    if (node + s->nx < s->nodes) return node + s->nx;
    return periodic & ICMG_Y ? node % s->nx : NOWHERE;
}

static size_t previous(const survey *s, int axis, size_t node) {
    const int periodic = s->problem->periodic;
    if (axis == ALONG_I && node % s->nx) return node - 1;
    if (axis == ALONG_I) return periodic & ICMG_X ? node + s->nx - 1 : NOWHERE;
    if (node >= s->nx) return node - s->nx;
    return periodic & ICMG_Y ? node + s->nodes - s->nx : NOWHERE;
}

/* The neighbour of `node` on the side away from `from`. The way turns round at a fold. */
static size_t beyond(const survey *s, int axis, size_t from, size_t node) {
    const size_t before = previous(s, axis, node);
    return before == from ? next(s, axis, node) : before;
}

/* ---- Distances ---- */

static point locate(double x, double y, double radius) {
    const bool is_position =
        radius != 0 ? fabs(x) < 900 && fabs(y) < 90.001 : fabs(x) < 1e19 && fabs(y) < 1e19;
    if (!is_position) return (point){NAN, NAN, NAN};
    if (radius == 0) return (point){x, y, 0};
    const double from_axis = fabs(y) < 90 ? radius * cos(y * RADIANS) : 0;
    return (point){from_axis * cos(x * RADIANS), from_axis * sin(x * RADIANS),
                   radius * sin(y * RADIANS)};
}

static double chord(point p, point q) {
    const double x = p.x - q.x, y = p.y - q.y, z = p.z - q.z;
    return sqrt(x * x + y * y + z * z);
}

static double arc(const survey *s, point p, point q) {
    const double diameter = 2 * s->problem->radius, length = chord(p, q);
    return length < diameter ? diameter * asin(length / diameter) : length;
}

static double distance(const survey *s, size_t p, size_t q) {
    return arc(s, s->points[p], s->points[q]);
}

/* Whether a node lies near the middle of its two neighbours. */
static bool is_in_line(const survey *s, int axis, size_t node) {
    const size_t before = previous(s, axis, node), after = next(s, axis, node);
    if (before == NOWHERE || after == NOWHERE) return false;
    const point p = s->points[before], q = s->points[node], r = s->points[after];
    const point middle = {(p.x + r.x) / 2, (p.y + r.y) / 2, (p.z + r.z) / 2};
    return chord(middle, q) < 0.3 * fmin(chord(p, q), chord(q, r));
}

/* Whether the line through a node keeps its direction. Its steps may change their size abruptly, as
 * where the cap of a tripolar grid joins the rest. */
static bool is_straight(const survey *s, int axis, size_t node) {
    const size_t before = previous(s, axis, node), after = next(s, axis, node);
    if (before == NOWHERE || after == NOWHERE) return false;
    const double behind = distance(s, before, node), ahead = distance(s, node, after);
    return ahead < 10 * behind && behind < 10 * ahead &&
           distance(s, before, after) > 0.98 * (behind + ahead);
}

/* ---- Steps ---- */

/* A periodic channel's last node does not lie beside its first. */
static bool jumps_at_seam(const survey *s, int axis, size_t node, size_t other) {
    if (other > node || (axis == ALONG_J && is_on_fold(s, node))) return false;
    const double last = distance(s, previous(s, axis, node), node);
    const double first = distance(s, other, next(s, axis, other));
    const bool is_short = (axis == ALONG_I ? s->nx : s->ny) < 3;
    return is_short || !(distance(s, node, other) < 1.9 * fmax(first, last));
}

static bool is_credible(const survey *s, int axis, size_t node, size_t other) {
    if (is_water(s, node) && is_water(s, other)) return true;
    if (axis == ALONG_J && is_copy(s, node)) return is_in_line(s, axis, node);
    const size_t wet = is_water(s, other) ? other : node, dry = wet == node ? other : node;
    if (is_in_line(s, axis, wet)) return true;
    const size_t offshore = beyond(s, axis, dry, wet);
    const bool has_offshore_step = offshore != NOWHERE && is_water(s, offshore);
    if (is_in_line(s, axis, dry)) return !has_offshore_step || is_straight(s, axis, wet);
    /* Junk on both banks of a strait may be straight by chance. */
    if (is_water(s, wet) && !has_offshore_step) return false;
    return is_straight(s, axis, wet) && is_straight(s, axis, dry);
}

/* Those that touch water, or those that do not. */
static icmg_status measure_steps(const survey *s, int axis, bool of_water, icmg_error *error) {
    for (size_t node = 0; node < s->nodes; node++) {
        const size_t other = next(s, axis, node);
        if (of_water) s->step[axis][node] = 0;
        if (other == NOWHERE || other == node || jumps_at_seam(s, axis, node, other)) continue;
        if ((is_water(s, node) || is_water(s, other)) != of_water) continue;
        if (!is_credible(s, axis, node, other)) continue;
        s->step[axis][node] = distance(s, node, other);
        if (s->step[axis][node] == 0 && !(axis == ALONG_I && is_on_cap(s, node)))
            return fail(error, ICMG_BAD_INPUT,
                        "the water nodes at i=%zu, j=%zu and i=%zu, j=%zu have one position; drop "
                        "a repeated row or column, mask one of them, or make the side a pole",
                        node % s->nx, node / s->nx, other % s->nx, other / s->nx);
    }
    return ICMG_OK;
}

/* The measured step from `node` to the neighbour `other`, or 0. */
static double measured(const survey *s, int axis, size_t node, size_t other) {
    if (other == NOWHERE) return 0;
    return fmax(s->step[axis][other == previous(s, axis, node) ? other : node], 0);
}

/* The step from water to land, as the two behind it grow; 0 if there is none behind it. */
static double extrapolate(const survey *s, int axis, size_t wet, size_t dry) {
    const size_t offshore = beyond(s, axis, dry, wet);
    const double last = measured(s, axis, wet, offshore);
    if (last == 0) return 0;
    const double earlier = measured(s, axis, offshore, beyond(s, axis, wet, offshore));
    return earlier < 1.5 * last && last < 1.5 * earlier ? last * last / earlier : last;
}

/* A step that was not measured follows those in line with it. */
static void continue_steps(const survey *s, int axis) {
    for (size_t node = 0; node < s->nodes; node++) {
        if (s->step[axis][node] != 0) continue;
        const size_t other = next(s, axis, node);
        if (other != NOWHERE && is_water(s, node) != is_water(s, other)) {
            const size_t wet = is_water(s, node) ? node : other;
            s->step[axis][node] = -extrapolate(s, axis, wet, wet == node ? other : node);
            continue;
        }
        const double behind = measured(s, axis, node, previous(s, axis, node));
        const double ahead =
            other == NOWHERE ? 0 : measured(s, axis, other, beyond(s, axis, node, other));
        s->step[axis][node] = -(behind + ahead) / (behind > 0 && ahead > 0 ? 2 : 1);
    }
}

/* Gives each unknown step the value of the nearest known one. False if none is known. */
static bool spread_steps(const survey *s, double *step, size_t *queue) {
    size_t count = 0;
    for (size_t node = 0; node < s->nodes; node++) {
        step[node] = fabs(step[node]);
        if (step[node] > 0) queue[count++] = node;
    }
    for (size_t n = 0; n < count && count < s->nodes; n++)
        for (int way = 0; way < 2 * AXES; way++) {
            const size_t other = (way < AXES ? next : previous)(s, way % AXES, queue[n]);
            if (other == NOWHERE || step[other] > 0) continue;
            step[other] = step[queue[n]];
            queue[count++] = other;
        }
    return count > 0;
}

static icmg_status check_fold(const survey *s, icmg_error *error) {
    for (size_t node = s->nodes - s->nx; node < s->nodes && is_on_fold(s, node); node++) {
        const size_t other = mirror(s, node);
        if (!is_water(s, node) || !is_water(s, other)) continue;
        const double gap = distance(s, node, other), step = s->step[ALONG_J][node - s->nx];
        if (gap > (is_copy(s, node) ? 0.5 : 3) * step)
            return fail(error, ICMG_BAD_INPUT,
                        "the halves of the fold do not meet: i=%zu and i=%zu of row j=%zu are %g "
                        "apart, and the rows %g; check fold_sum and the kind of fold",
                        node % s->nx, other % s->nx, s->ny - 1, gap, step);
    }
    return ICMG_OK;
}

static icmg_status find_steps(const survey *s, size_t *queue, icmg_error *error) {
    bool is_known[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        const icmg_status status = measure_steps(s, axis, true, error);
        if (status) return status;
        continue_steps(s, axis);
        is_known[axis] = spread_steps(s, s->step[axis], queue);
        measure_steps(s, axis, false, NULL);
    }
    if (!is_known[ALONG_I] || !is_known[ALONG_J])
        return fail(error, ICMG_BAD_INPUT,
                    "no two neighbours along %s have positions to measure; give the metrics",
                    is_known[ALONG_I] ? "j" : "i");
    return check_fold(s, error);
}

/* ---- Widths and areas ---- */

/* A rotated grid has poles of its own. The axis is normal to the row that starts at `first`, as the
 * sum of (p - o) x (q - o) over any polygon of its nodes is. Without one it is the Earth's. */
static point find_cap_axis(const survey *s, size_t first) {
    const point *origin = NULL;
    point p = {0, 0, 0}, sum = {0, 0, 0};
    for (size_t node = first; node < first + s->nx; node++) {
        if (!is_water(s, node) && !is_in_line(s, ALONG_I, node)) continue;
        const point *at = &s->points[node];
        if (!origin) origin = at;
        const point q = {at->x - origin->x, at->y - origin->y, at->z - origin->z};
        sum.x += p.y * q.z - p.z * q.y;
        sum.y += p.z * q.x - p.x * q.z;
        sum.z += p.x * q.y - p.y * q.x;
        p = q;
    }
    const double size = chord(sum, (point){0, 0, 0});
    return size > 0 ? (point){sum.x / size, sum.y / size, sum.z / size} : (point){0, 0, 1};
}

static double distance_to_pole(const survey *s, size_t node) {
    const point p = s->points[node], axis = s->cap_axes[node >= s->nx];
    const double reach = copysign(s->problem->radius, p.x * axis.x + p.y * axis.y + p.z * axis.z);
    return arc(s, p, (point){reach * axis.x, reach * axis.y, reach * axis.z});
}

/* Rounding scatters the copies of a rotated pole. */
static bool is_at_pole(const survey *s, size_t node) {
    if (!is_on_cap(s, node)) return false;
    return distance_to_pole(s, node) < 1e-3 * s->step[ALONG_J][node < s->nx ? node : node - s->nx];
}

/* A node of a cap reaches from its face to the pole. */
static double length(const survey *s, int axis, size_t node) {
    const size_t before = previous(s, axis, node);
    const double *step = s->step[axis];
    if (axis == ALONG_I && is_at_pole(s, node)) return 0;
    if (axis == ALONG_J && is_on_cap(s, node) && is_water(s, node))
        return distance_to_pole(s, node) + step[before == NOWHERE ? node : before] / 2;
    return (step[node] + step[before == NOWHERE ? node : before]) / 2;
}

static double face_width(const survey *s, int axis, size_t node) {
    const size_t other = next(s, axis, node);
    const double own = length(s, !axis, node);
    if (other == NOWHERE) return own;
    const double theirs = length(s, !axis, other);
    const bool is_abrupt = own > 1.3 * theirs || theirs > 1.3 * own;
    if (is_abrupt && is_water(s, node) != is_water(s, other) && own > 0 && theirs > 0)
        return is_water(s, node) ? own : theirs;
    return (own + theirs) / 2;
}

/* A sector of a cap of radius r whose arc is w has the area w R tan(r / 2R). The copies of a pole
 * are tied by steps shorter than their faces by r / R: an error of second order, where tighter ties
 * would lift the residual's round-off. */
static void close_cap(const survey *s, size_t node) {
    const double radius = s->problem->radius;
    const double rim = s->width[ALONG_J][node < s->nx ? node : node - s->nx];
    s->area[node] = rim * radius * tan(length(s, ALONG_J, node) / (2 * radius));
    s->width[ALONG_J][node] = rim;
    if (is_at_pole(s, node)) s->step[ALONG_I][node] = rim * length(s, ALONG_J, node) / radius;
}

static void find_widths_and_areas(survey *s) {
    /* The outermost rows may be single points, so the axes are those of the next. */
    s->cap_axes[0] = find_cap_axis(s, s->ny > 2 ? s->nx : 0);
    s->cap_axes[1] = find_cap_axis(s, s->nodes - (s->ny > 2 ? 2 : 1) * s->nx);
    for (size_t node = 0; node < s->nodes; node++) {
        s->area[node] = length(s, ALONG_I, node) * length(s, ALONG_J, node);
        for (int axis = 0; axis < AXES; axis++) s->width[axis][node] = face_width(s, axis, node);
    }
    for (size_t node = 0; node < s->nodes; node++)
        if (is_on_cap(s, node)) close_cap(s, node);
}

/* ---- The call ---- */

static icmg_status check_shape(const icmg_problem *p, icmg_error *error) {
    if (p->nx < 2 || p->ny < 2 || p->nx > SIZE_MAX / 64 / p->ny)
        return fail(error, ICMG_BAD_INPUT,
                    "positions need at least 2 by 2 nodes that fit in memory, not %zu by %zu",
                    p->nx, p->ny);
    if (!(p->radius >= 0) || isinf(p->radius))
        return fail(error, ICMG_BAD_INPUT, "radius is %g; it must be positive, or 0 on a plane",
                    p->radius);
    if (p->north > ICMG_SIDE_FOLD_THROUGH_NODES)
        return fail(error, ICMG_BAD_INPUT, "north is %zu, which is no ICMG_SIDE_ value", p->north);
    if (p->north >= ICMG_SIDE_FOLD && p->periodic != ICMG_X)
        return fail(error, ICMG_BAD_INPUT, "a fold needs x to be periodic, and y not");
    if ((p->south == ICMG_SIDE_POLE || p->north == ICMG_SIDE_POLE) && p->radius == 0)
        return fail(error, ICMG_BAD_INPUT, "a pole needs a sphere; set radius, and give degrees");
    return ICMG_OK;
}

static icmg_status locate_nodes(const survey *s, const double *x, const double *y,
                                icmg_error *error) {
    for (size_t node = 0; node < s->nodes; node++) {
        s->points[node] = locate(x[node], y[node], s->problem->radius);
        if (isnan(s->points[node].x) && is_water(s, node))
            return fail(error, ICMG_BAD_INPUT,
                        "the water at i=%zu, j=%zu has no position: x is %g and y is %g; mask it",
                        node % s->nx, node / s->nx, x[node], y[node]);
    }
    return ICMG_OK;
}

icmg_status icmg_derive_metrics(const icmg_problem *problem, const double *x, const double *y,
                                double *maps, icmg_error *error) {
    HOLD_TRAPS(1);
    if (!problem || !x || !y || !maps)
        return fail(error, ICMG_BAD_INPUT, "the problem, x, y and maps must not be NULL");
    icmg_status status = check_shape(problem, error);
    if (status) return status;
    const size_t nodes = problem->nx * problem->ny;
    survey s = {problem, problem->nx, problem->ny, nodes, .points = calloc(nodes, sizeof(point))};
    s.area = maps;
    for (size_t axis = 0; axis < AXES; axis++) {
        s.step[axis] = maps + (1 + 2 * axis) * nodes;
        s.width[axis] = s.step[axis] + nodes;
    }
    size_t *queue = calloc(nodes, sizeof *queue);
    if (s.points && queue) {
        status = locate_nodes(&s, x, y, error);
        if (!status) status = find_steps(&s, queue, error);
        if (!status) find_widths_and_areas(&s);
    } else {
        status = fail(error, ICMG_NO_MEMORY, "no memory for the positions of %zu nodes", nodes);
    }
    free(s.points);
    free(queue);
    return status;
}
