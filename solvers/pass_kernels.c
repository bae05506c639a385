/* One line (j, k) at a time goes through scratch. Land may hold anything, NaN included, so its
 * values are selected away and never multiplied by zero. */
#include "mg/kernel.h"
#include "solvers/passes.h"

#include <math.h>

ALWAYS_INLINE size_t line_start(const grid *mesh, int j, int k) {
    return ((size_t)k * mesh->ny + j) * mesh->nx;
}

ALWAYS_INLINE double where_positive(double test, double value) { return test > 0 ? value : 0; }

/* The coefficients of the terms within a column. */
typedef struct {
    const double *area, *g_above, *g_below, *c;
    double lower, upper, sink;
} vertical_line;

ALWAYS_INLINE vertical_line vertical_line_of(const discrete_system *system, int j, int k) {
    const size_t row = line_start(&system->mesh, j, 0);
    return (vertical_line){system->area + row,
                           coefficient_plane(&system->g, MAX(k - 1, 0)) + row,
                           coefficient_plane(&system->g, k) + row,
                           coefficient_plane(&system->c, k) + row,
                           system->lower[k],
                           system->upper[k],
                           system->c.profile[k]};
}

ALWAYS_INLINE double vertical_terms(const vertical_line *line, int i, double above, double here,
                                    double below) {
    return line->lower * line->g_above[i] * (above - here) +
           line->upper * line->g_below[i] * (below - here) - line->sink * line->c[i] * here;
}

typedef struct {
    const double *u, *south, *north, *above, *below;
    const double *to_east, *to_south, *to_north, *inverse_area;
    double a;
    vertical_line vertical;
} stencil_line;

ALWAYS_INLINE double flux(double conductance, double there, double here) {
    return where_positive(conductance, conductance * (there - here));
}

ALWAYS_INLINE double balance(const stencil_line *line, int i, int west, int east) {
    const double here = line->u[i];
    const double horizontal = (flux(line->to_east[west], line->u[west], here) +
                               flux(line->to_east[i], line->u[east], here)) +
                              (flux(line->to_south[i], line->south[i], here) +
                               flux(line->to_north[i], line->north[i], here));
    return line->a * line->inverse_area[i] * horizontal +
           vertical_terms(&line->vertical, i, line->above[i], here, line->below[i]);
}

/* Neighbours wrap round on every axis: where it is not periodic, the conductance is zero. */
static stencil_line stencil_line_of(const discrete_system *system, const double *u, int j, int k) {
    const grid *mesh = &system->mesh;
    const int south = j ? j - 1 : mesh->ny - 1, north = j + 1 < mesh->ny ? j + 1 : 0;
    const int a_level = MIN(k, system->a.depth - 1);
    /* A row past a wall is not even read, since another thread may be writing it. */
    const bool wraps = mesh->y.periodic;
    return (stencil_line){u + line_start(mesh, j, k),
                          u + line_start(mesh, wraps || south < j ? south : j, k),
                          u + line_start(mesh, wraps || north > j ? north : j, k),
                          u + line_start(mesh, j, MAX(k - 1, 0)),
                          u + line_start(mesh, j, MIN(k + 1, mesh->nz - 1)),
                          system->east + line_start(mesh, j, a_level),
                          system->north + line_start(mesh, south, a_level),
                          system->north + line_start(mesh, j, a_level),
                          system->inverse_area + line_start(mesh, j, 0),
                          system->a.profile[k],
                          vertical_line_of(system, j, k)};
}

static void apply_to_run(const stencil_line *shared, const span *run, int nx, double *restrict r) {
    const stencil_line line = *shared;
    const int begin = MAX(run->begin, 1), end = MIN(run->end, nx - 1);
#pragma omp simd
    for (int i = begin; i < end; i++) r[i] = balance(&line, i, i - 1, i + 1);
    if (run->begin == 0) r[0] = balance(&line, 0, nx - 1, 1 % nx);
    if (run->end == nx) r[nx - 1] = balance(&line, nx - 1, MAX(nx - 2, 0), 0);
}

static void apply_at_rest(const discrete_system *system, const span *run, int j, int k,
                          double *restrict r) {
    const vertical_line line = vertical_line_of(system, j, k);
    const int nz = system->mesh.nz;
    const double *mean = system->mean + (size_t)run->target * nz;
    const double above = mean[MAX(k - 1, 0)], here = mean[k], below = mean[MIN(k + 1, nz - 1)];
#pragma omp simd
    for (int i = run->begin; i < run->end; i++) r[i] = vertical_terms(&line, i, above, here, below);
}

/* Adds the fluxes from the walls, and leaves each coast's share of them in the links' sums. */
static void add_wall_fluxes(const passes *outer, int j, int k, double *r) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const link_table *walls = &system->walls;
    const double *u = job->u.nodes ? job->u.nodes + line_start(&system->mesh, j, k) : NULL;
    const double *inverse_area = system->inverse_area + line_start(&system->mesh, j, 0);
    const double *values = job->f ? system->wall_values : NULL;
    if (u && !system->wall_values) values = job->u.coasts;
    const double *weight = walls->weight + MIN(k, walls->depth - 1);
    FOR_SPANS(group, &walls->groups, j) {
        const double wall = values ? values[(size_t)group->target * system->mesh.nz + k] : 0;
        double sum = 0;
        for (int link = group->begin; link < group->end; link++) {
            const int i = walls->i[link];
            const double outflow = weight[(size_t)link * walls->depth] * ((u ? u[i] : 0) - wall);
            r[i] -= system->a.profile[k] * inverse_area[i] * outflow;
            sum += outflow;
        }
        span_sums(&walls->groups, group)[k] = sum;
    }
}

/* r = scale (r - f + removed) on water and 0 on land, measured on the way. */
static void finish_run(const passes *outer, const span *run, int j, int k, double *restrict r,
                       measures *found) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const double *area = system->area + line_start(&system->mesh, j, 0);
    const double scale = job->scale;
    if (!job->f) {
#pragma omp simd
        for (int i = run->begin; i < run->end; i++) r[i] = where_positive(area[i], scale * r[i]);
        return;
    }
    const double *f = job->f + line_start(&system->mesh, j, k);
    const double removed = system->removed[run->target];
    double squares = 0, largest = found->largest_r;
#pragma omp simd reduction(+ : squares) reduction(max : largest)
    for (int i = run->begin; i < run->end; i++) {
        const double value = where_positive(area[i], scale * (r[i] - (f[i] - removed)));
        r[i] = value;
        squares += area[i] * value * value;
        largest = MAX(largest, fabs(value));
    }
    found->squares += system->mesh.dz[k] * squares;
    found->largest_r = largest;
}

static void weigh_run(const discrete_system *system, const double *values, const span *run, int j,
                      int k, measures *found) {
    const double *area = system->area + line_start(&system->mesh, j, 0);
    const double *u = values + line_start(&system->mesh, j, k);
    double sum = 0, largest = found->largest_u;
#pragma omp simd reduction(+ : sum) reduction(max : largest)
    for (int i = run->begin; i < run->end; i++) {
        const double value = where_positive(area[i], u[i]);
        sum += area[i] * value;
        largest = MAX(largest, fabs(value));
    }
    span_sums(&system->runs, run)[k] = sum;
    found->largest_u = largest;
}

/* Splits a line of the residual into the finest level's two parities and its extra columns. */
static void load_line(const passes *outer, const double *r, int j, int k) {
    const level *finest = outer->finest;
    const int nx = outer->system->mesh.nx;
    const double *area = outer->system->area + line_start(&outer->system->mesh, j, 0);
    const double factor = outer->to_cycle[k];
    real *const lines[2] = {line_of(&finest->rhs, j, 0) + k * finest->rhs.level_step,
                            line_of(&finest->rhs, j, 1) + k * finest->rhs.level_step};
    real *restrict even = lines[0], *restrict odd = lines[1];
    FOR_SPANS(run, &finest->water, j) {
        const ptrdiff_t end = MIN(run->end, nx / 2);
#pragma omp simd
        for (ptrdiff_t i = run->begin; i < end; i++) {
            even[i] = (real)(factor * area[2 * i] * r[2 * i]);
            odd[i] = (real)(factor * area[2 * i + 1] * r[2 * i + 1]);
        }
    }
    if (nx % 2) even[nx / 2] = (real)(factor * area[nx - 1] * r[nx - 1]);
    FOR_SPANS(place, &outer->off_grid.groups, j) {
        const int i = outer->off_grid.i[place->begin];
        finest->extras.rhs[(size_t)place->target * finest->shape.nz + k] = factor * area[i] * r[i];
        (i % 2 ? odd : even)[i / 2] = 0;
    }
}

static void residual(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const int nx = system->mesh.nx;
    measures found = {0};
    double *r = memset(scratch->lines, 0, sizeof *r * (size_t)nx);
    for (int k = 0; k < system->mesh.nz; k++) {
        if (job->out.nodes) r = job->out.nodes + line_start(&system->mesh, j, k);
        FOR_SPANS(run, &system->runs, j) {
            if (job->u.nodes) {
                const stencil_line line = stencil_line_of(system, job->u.nodes, j, k);
                apply_to_run(&line, run, nx, r);
                weigh_run(system, job->u.nodes, run, j, k, &found);
            } else {
                apply_at_rest(system, run, j, k, r);
            }
        }
        add_wall_fluxes(outer, j, k, r);
        FOR_SPANS(run, &system->runs, j) { finish_run(outer, run, j, k, r, &found); }
        if (!job->out.nodes) load_line(outer, r, j, k);
    }
    outer->of_rows[j] = found;
}

static void load_residual(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const passes *outer = self->subject;
    const grid *mesh = &outer->system->mesh;
    for (int k = 0; k < mesh->nz; k++)
        load_line(outer, outer->operand.nodes + line_start(mesh, j, k), j, k);
}

/* The inverse of load_line, for the cycle's result. */
static void unload_line(const passes *outer, int j, int k, double *restrict merged) {
    const level *finest = outer->finest;
    const real *even = line_of(&finest->u, j, 0) + k * finest->u.level_step;
    const real *odd = line_of(&finest->u, j, 1) + k * finest->u.level_step;
    FOR_SPANS(run, &finest->water, j) {
#pragma omp simd
        for (ptrdiff_t i = run->begin; i < run->end; i++) {
            merged[2 * i] = even[i];
            merged[2 * i + 1] = odd[i];
        }
    }
    FOR_SPANS(place, &outer->off_grid.groups, j) {
        merged[outer->off_grid.i[place->begin]] =
            finest->extras.u[(size_t)place->target * finest->shape.nz + k];
    }
}

static void update(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    const update_job *job = &outer->update;
    const grid *mesh = &outer->system->mesh;
    const double *area = outer->system->area + line_start(mesh, j, 0);
    const double factor = job->factor, kept = !job->replace;
    const double *correction = memset(scratch->lines, 0, sizeof(double) * (size_t)mesh->nx);
    for (int k = 0; k < mesh->nz; k++) {
        double *u = job->u.nodes + line_start(mesh, j, k);
        if (job->correction.nodes)
            correction = job->correction.nodes + line_start(mesh, j, k);
        else if (factor != 0)
            unload_line(outer, j, k, scratch->lines);
        FOR_SPANS(run, &outer->system->runs, j) {
            const double shift = job->shift ? job->shift[(size_t)run->target * mesh->nz + k] : 0;
            const int begin = run->begin, end = run->end;
#pragma omp simd
            for (int i = begin; i < end; i++) {
                const double old = u[i];
                const double new = where_positive(kept, old) + (shift + factor * correction[i]);
                u[i] = area[i] > 0 ? new : old;
            }
        }
    }
}

static void weigh(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const passes *outer = self->subject;
    measures found = {0};
    for (int k = 0; k < outer->system->mesh.nz; k++) {
        FOR_SPANS(run, &outer->system->runs, j) {
            weigh_run(outer->system, outer->operand.nodes, run, j, k, &found);
        }
    }
    outer->of_rows[j] = found;
}

DEFINE_KERNELS(pass_kernels) = {residual, load_residual, update, weigh};
