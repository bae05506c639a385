#include "studies/flow/scheme.h"

#include <math.h>

/* The least |u.high|, as a share of the time derivative's coefficient. The march divides by it,
 * and without viscosity it vanishes with v. The defect is exact, so the answer is unchanged. */
static const double HIGH_FLOOR = 0.02;

/* Equation (8) is (7) with the axes exchanged. `along` and `across` are strides. */
typedef struct {
    const double *own, *other;
    int along, across;
} component;

static component u_component(const flow_field *field) {
    return (component){field->u, field->v, 1, flow_stride(field->n)};
}

static component v_component(const flow_field *field) {
    return (component){field->v, field->u, flow_stride(field->n), 1};
}

/* Means of two neighbours, on the sides of the control volume around a velocity. */
typedef struct {
    double ahead, behind, high, low, other_high, other_low;
} side_means;

static inline side_means means_around(component c, int k) {
    return (side_means){(c.own[k] + c.own[k + c.along]) / 2,
                        (c.own[k] + c.own[k - c.along]) / 2,
                        (c.own[k] + c.own[k + c.across]) / 2,
                        (c.own[k] + c.own[k - c.across]) / 2,
                        (c.other[k + c.across - c.along] + c.other[k + c.across]) / 2,
                        (c.other[k - c.along] + c.other[k]) / 2};
}

static double inertia_of(const flow_scheme *scheme, int n) { return 2 / (n * scheme->time_step); }

static void momentum_defect(const flow_scheme *scheme, const flow_field *centred, component c,
                            const double *present, const double *force, double *restrict defect) {
    const int n = centred->n, first_i = c.along == 1, first_j = !first_i;
    const double inertia = inertia_of(scheme, n), friction = scheme->viscosity * n;
    const double *q = c.own, *p = centred->p;
    for (int j = first_j; j < n; j++) {
        const int begin = flow_at(n, first_i, j), end = flow_at(n, n, j);
        for (int k = begin; k < end; k++) {
            const side_means m = means_around(c, k);
            const double advection = m.ahead * m.ahead - m.behind * m.behind +
                                     m.high * m.other_high - m.low * m.other_low;
            const double laplacian = (q[k + c.along] - q[k]) + (q[k - c.along] - q[k]) +
                                     (q[k + c.across] - q[k]) + (q[k - c.across] - q[k]);
            defect[k] = friction * laplacian - advection - (p[k] - p[k - c.along]) -
                        inertia * (q[k] - present[k]);
        }
        for (int k = begin; force && k < end; k++) defect[k] += force[k] / n;
    }
}

void flow_defect(const flow_scheme *scheme, const flow_field *present, flow_field *centred,
                 flow_field *defect) {
    const int n = centred->n;
    const flow_field force = scheme->force ? *scheme->force : (flow_field){0};
    flow_set_ghosts(centred, scheme->lid_speed);
    momentum_defect(scheme, centred, u_component(centred), present->u, force.u, defect->u);
    momentum_defect(scheme, centred, v_component(centred), present->v, force.v, defect->v);
    /* (9) is asked of the future flow, 2 centred - present, so that round-off cannot pile up. */
    for (int j = 0; j < n; j++)
        for (int k = flow_at(n, 0, j); k < flow_at(n, n, j); k++)
            defect->p[k] = flow_outflow(present, k) / 2 - flow_outflow(centred, k);
}

static bool allocate_stencil(flow_stencil *s, int n, pool *memory, failure *why) {
    double **planes[] = {&s->centre, &s->ahead,      &s->behind,   &s->high,
                         &s->low,    &s->other_high, &s->other_low};
    for (size_t m = 0; m < sizeof planes / sizeof *planes; m++) {
        *planes[m] = pool_allocate(memory, flow_plane_size(n), sizeof(double), "the flow", why);
        if (!*planes[m]) return false;
    }
    return true;
}

bool flow_operator_allocate(flow_operator *linear, int n, pool *memory, failure *why) {
    linear->n = n;
    return allocate_stencil(&linear->u, n, memory, why) &&
           allocate_stencil(&linear->v, n, memory, why);
}

/* A ghost is minus its neighbour. */
static void eliminate_ghost(double *centre, double *ghost) {
    *centre -= *ghost;
    *ghost = 0;
}

static void linearise_momentum(const flow_scheme *scheme, int n, component c, flow_stencil *s) {
    const double inertia = inertia_of(scheme, n), friction = scheme->viscosity * n;
    for (int line = 0; line < n; line++)
        for (int face = 1; face < n; face++) {
            const int k = flow_at(n, 0, 0) + line * c.across + face * c.along;
            const side_means m = means_around(c, k);
            s->centre[k] =
                inertia + 4 * friction + m.ahead - m.behind + (m.other_high - m.other_low) / 2;
            s->ahead[k] = m.ahead - friction;
            s->behind[k] = -m.behind - friction;
            s->high[k] = m.other_high / 2 - friction;
            s->low[k] = -m.other_low / 2 - friction;
            s->other_high[k] = m.high / 2;
            s->other_low[k] = -m.low / 2;
            if (line == 0) eliminate_ghost(&s->centre[k], &s->low[k]);
            if (line == n - 1) eliminate_ghost(&s->centre[k], &s->high[k]);
        }
}

void flow_linearise(const flow_scheme *scheme, const flow_field *basic, flow_operator *linear) {
    const int n = basic->n;
    const double inertia = inertia_of(scheme, n), least = HIGH_FLOOR * inertia;
    linearise_momentum(scheme, n, u_component(basic), &linear->u);
    linearise_momentum(scheme, n, v_component(basic), &linear->v);
    double *high = linear->u.high;
    for (int j = 0; j < n - 1; j++)
        for (int k = flow_at(n, 1, j); k < flow_at(n, n, j); k++)
            if (fabs(high[k]) < least) high[k] = copysign(least, high[k]);
    /* These multiply the zeros of row n, so any size will do. */
    for (int k = flow_at(n, 1, n - 1); k < flow_at(n, n, n - 1); k++)
        high[k] = inertia + fabs(linear->u.centre[k]);
}
