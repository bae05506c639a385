/* One line (j, k) at a time goes through scratch. Land may hold anything, NaN included, so its
 * values are selected away and never multiplied by zero. */
#include "mg/stencil.h"
#include "solvers/problem/passes.h"

#include <math.h>
#include <stdint.h>

ALWAYS_INLINE size_t line_start(const mesh_geometry *mesh, int j, int k) {
    return ((size_t)k * mesh->ny + j) * mesh->nx;
}

ALWAYS_INLINE double where_positive(double test, double value) { return test > 0 ? value : 0; }

/* By bits, since a conditional store would become a masked one, which is slow. */
ALWAYS_INLINE double choose(bool first, double a, double b) {
    union {
        double value;
        uint64_t bits;
    } left = {a}, right = {b};
    const uint64_t mask = -(uint64_t)first;
    left.bits = (left.bits & mask) | (right.bits & ~mask);
    return left.value;
}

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

ALWAYS_INLINE double vertical_terms(const vertical_line *line, ptrdiff_t i, double above,
                                    double here, double below) {
    return line->lower * line->g_above[i] * (above - here) +
           line->upper * line->g_below[i] * (below - here) - line->sink * line->c[i] * here;
}

typedef struct {
    const double *u, *south, *north, *above, *below;
    const double *to_east, *to_south, *to_north, *inverse_area;
    double a;
    ptrdiff_t to_next_level; /* of f, whose levels lie too far apart for the hardware to foresee */
    vertical_line vertical;
} stencil_line;

ALWAYS_INLINE double flux(double conductance, double there, double here) {
    return where_positive(conductance, conductance * (there - here));
}

ALWAYS_INLINE double balance(const stencil_line *line, ptrdiff_t i, ptrdiff_t west,
                             ptrdiff_t east) {
    const double here = line->u[i];
    const double horizontal = (flux(line->to_east[west], line->u[west], here) +
                               flux(line->to_east[i], line->u[east], here)) +
                              (flux(line->to_south[i], line->south[i], here) +
                               flux(line->to_north[i], line->north[i], here));
    return line->a * line->inverse_area[i] * horizontal +
           vertical_terms(&line->vertical, i, line->above[i], here, line->below[i]);
}

/* Neighbours wrap round on every axis: where it is not periodic, the conductance is zero. */
static stencil_line stencil_line_of(const passes *outer, const field *u, int j, int k) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const int south = j ? j - 1 : mesh->ny - 1, north = j + 1 < mesh->ny ? j + 1 : 0;
    const int a_level = MIN(k, system->a.depth - 1);
    /* A row past a wall is not even read, since another thread may be writing it. */
    const bool wraps = mesh->y.periodic;
    return (stencil_line){field_row(mesh, u, j, k),
                          field_row(mesh, u, wraps || south < j ? south : j, k),
                          field_row(mesh, u, wraps || north > j ? north : j, k),
                          field_row(mesh, u, j, MAX(k - 1, 0)),
                          field_row(mesh, u, j, MIN(k + 1, mesh->nz - 1)),
                          system->east + line_start(mesh, j, a_level),
                          system->north + line_start(mesh, south, a_level),
                          system->north + line_start(mesh, j, a_level),
                          system->inverse_area + line_start(mesh, j, 0),
                          system->a.profile[k],
                          k + 1 < mesh->nz ? (ptrdiff_t)strided_line(mesh, outer->f_strides, 0, 1)
                                           : 0,
                          vertical_line_of(system, j, k)};
}

/* r = scale (r + balance - (f - removed)) on water and 0 on land, measured on the way. */
typedef struct {
    const double *f;
    double removed, scale;
    double *r;
} residual_line;

ALWAYS_INLINE double finish_node(const residual_line *line, const double *area, ptrdiff_t i,
                                 double balance) {
    const double forcing = line->f[i] - line->removed;
    return line->r[i] = where_positive(area[i], line->scale * (line->r[i] + balance - forcing));
}

typedef struct {
    double squares, total; /* sum(area r^2) and sum(area u) */
} run_sums;

static void residual_near_land(const stencil_line *shared, residual_line out, ptrdiff_t begin,
                               ptrdiff_t end, run_sums *sums) {
    const stencil_line line = *shared;
    const double *area = line.vertical.area;
    double squares = 0, total = 0;
#pragma omp simd reduction(+ : squares, total)
    for (ptrdiff_t i = begin; i < end; i++) {
        const double r = finish_node(&out, area, i, balance(&line, i, i - 1, i + 1));
        squares += area[i] * r * r;
        total += where_positive(area[i], area[i] * line.u[i]);
    }
    sums->squares += squares;
    sums->total += total;
}

enum { DOUBLES = VECTOR_BYTES / sizeof(double) };
typedef double doubles __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(double))));
#define DOUBLES_AT(address) (*(const doubles *)(address))

/* Takes whole vectors from the start of an open stretch, and returns where it stopped. */
static ptrdiff_t residual_in_open_water(const stencil_line *shared, residual_line out,
                                        const span *stretch, run_sums *sums) {
    const stencil_line line = *shared;
    const vertical_line *vertical = &line.vertical;
    const ptrdiff_t begin = stretch->begin, end = stretch->end - (stretch->end - begin) % DOUBLES;
    const double factor = line.a * line.inverse_area[begin],
                 sink = vertical->sink * vertical->c[begin];
    const double along = factor * line.to_east[begin];
    const double south = factor * line.to_south[begin], north = factor * line.to_north[begin];
    doubles squares = {0}, total = {0};
    for (ptrdiff_t i = begin; i < end; i += DOUBLES) {
        __builtin_prefetch(out.f + i + line.to_next_level, 0, 2);
        const doubles here = DOUBLES_AT(line.u + i);
        const doubles across =
            along * ((DOUBLES_AT(line.u + i - 1) - here) + (DOUBLES_AT(line.u + i + 1) - here)) +
            (south * (DOUBLES_AT(line.south + i) - here) +
             north * (DOUBLES_AT(line.north + i) - here));
        const doubles down = vertical->lower * DOUBLES_AT(vertical->g_above + i) *
                                 (DOUBLES_AT(line.above + i) - here) +
                             vertical->upper * DOUBLES_AT(vertical->g_below + i) *
                                 (DOUBLES_AT(line.below + i) - here);
        const doubles r =
            out.scale * ((across + down) - (sink * here + (DOUBLES_AT(out.f + i) - out.removed)));
        *(doubles *)(out.r + i) = r;
        squares += r * r;
        total += here;
    }
    for (int lane = 0; lane < DOUBLES; lane++) {
        sums->squares += vertical->area[begin] * squares[lane];
        sums->total += vertical->area[begin] * total[lane];
    }
    return end;
}

static run_sums residual_of_run(const discrete_system *system, const stencil_line *line,
                                residual_line out, const span *run, int j) {
    const int nx = system->mesh.nx;
    const double *area = line->vertical.area;
    run_sums sums = {0};
    ptrdiff_t done = MAX(run->begin, 1);
    FOR_SPANS(stretch, &system->open, j) {
        if (stretch->begin < run->begin || stretch->begin >= run->end) continue;
        residual_near_land(line, out, done, stretch->begin, &sums);
        done = residual_in_open_water(line, out, stretch, &sums);
    }
    residual_near_land(line, out, done, MIN(run->end, nx - 1), &sums);
    for (int i = 0; i < nx; i += MAX(nx - 1, 1)) {
        if (i < run->begin || i >= run->end) continue;
        const double r =
            finish_node(&out, area, i, balance(line, i, (i + nx - 1) % nx, (i + 1) % nx));
        sums.squares += area[i] * r * r;
        sums.total += area[i] * line->u[i];
    }
    return sums;
}

static run_sums residual_at_rest(const discrete_system *system, residual_line out, const span *run,
                                 int j, int k) {
    const vertical_line line = vertical_line_of(system, j, k);
    const int nz = system->mesh.nz;
    const double *mean = system->mean + (size_t)run->target * nz;
    const double above = mean[MAX(k - 1, 0)], here = mean[k], below = mean[MIN(k + 1, nz - 1)];
    const bool zero = above == 0 && here == 0 && below == 0;
    const ptrdiff_t begin = run->begin, end = run->end;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (ptrdiff_t i = begin; i < end; i++) {
        const double r = finish_node(&out, line.area, i,
                                     zero ? 0 : vertical_terms(&line, i, above, here, below));
        squares += line.area[i] * r * r;
    }
    return (run_sums){squares, 0};
}

/* Adds the fluxes from the walls, and leaves each coast's share of them in the links' sums. */
static void add_wall_fluxes(const passes *outer, int j, int k, double *r) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const link_table *walls = &system->walls;
    const double *u = job->u.nodes ? field_row(&system->mesh, &job->u, j, k) : NULL;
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

/* The fluxes from the water of a tile's ring. At rest there are none. */
static void add_edge_fluxes(const passes *outer, int j, int k, double *r) {
    const discrete_system *system = outer->system;
    const link_table *edges = &system->edges;
    const double *u = field_row(&system->mesh, &outer->residual.u, j, k);
    const double *inverse_area = system->inverse_area + line_start(&system->mesh, j, 0);
    const double *weight = edges->weight + MIN(k, edges->depth - 1);
    FOR_SPANS(face, &edges->groups, j) {
        const int i = edges->i[face->begin];
        const double beyond = system->ring_values[(size_t)face->target * system->mesh.nz + k];
        r[i] += system->a.profile[k] * inverse_area[i] *
                weight[(size_t)face->begin * edges->depth] * (beyond - u[i]);
    }
}

/* A lower bound on max|u| is all that is needed of it. */
static void sample_run(const double *area, const double *u, const span *run, measures *found) {
    const int middle = (run->begin + run->end) / 2;
    const double sample = fabs(u[area[middle] > 0 ? middle : run->begin]);
    found->largest_u = MAX(found->largest_u, sample);
}

static void weigh_run(const discrete_system *system, const field *values, const span *run, int j,
                      int k, measures *found) {
    const double *area = system->area + line_start(&system->mesh, j, 0);
    const double *u = field_row(&system->mesh, values, j, k);
    const ptrdiff_t begin = run->begin, end = run->end;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = begin; i < end; i++) total += where_positive(area[i], area[i] * u[i]);
    span_sums(&system->runs, run)[k] = total;
    sample_run(area, u, run, found);
}

/* Splits a line of the residual into the finest grid's two parities and its border unknowns. */
static void load_line(const passes *outer, const double *r, int j, int k) {
    const mg_grid *finest = outer->finest;
    const int nx = outer->system->mesh.nx;
    const double *area = outer->system->area + line_start(&outer->system->mesh, j, 0);
    const double factor = outer->to_cycle[k];
    const ptrdiff_t offset = outer->window_i;
    const int row = outer->window_j + j;
    real *const lines[2] = {line_of(&finest->rhs, row, 0) + k * finest->rhs.level_step,
                            line_of(&finest->rhs, row, 1) + k * finest->rhs.level_step};
    real *restrict even = lines[0], *restrict odd = lines[1];
    FOR_SPANS(run, &finest->water.spans, row) {
        const ptrdiff_t end = MIN(run->end, (offset + nx) / 2);
#pragma omp simd
        for (ptrdiff_t i = MAX(run->begin, (offset + 1) / 2); i < end; i++) {
            even[i] = (real)(factor * area[2 * i - offset] * r[2 * i - offset]);
            odd[i] = (real)(factor * area[2 * i + 1 - offset] * r[2 * i + 1 - offset]);
        }
    }
    if (offset % 2) odd[offset / 2] = (real)(factor * area[0] * r[0]);
    if ((offset + nx) % 2) even[(offset + nx) / 2] = (real)(factor * area[nx - 1] * r[nx - 1]);
    FOR_SPANS(place, &outer->off_lattice.groups, j) {
        const int i = outer->off_lattice.i[place->begin];
        finest->border.rhs[(size_t)place->target * finest->shape.nz + k] = factor * area[i] * r[i];
        ((offset + i) % 2 ? odd : even)[(offset + i) / 2] = 0;
    }
}

static void residual(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const size_t nx = (size_t)system->mesh.nx;
    double *const own_line = scratch->lines;
    const double *zeros = memset(own_line + nx, 0, sizeof(double) * nx);
    measures found = {0};
    for (int k = 0; k < system->mesh.nz; k++) {
        const size_t start = line_start(&system->mesh, j, k);
        double *r = memset(job->out.nodes ? job->out.nodes + start : own_line, 0, sizeof *r * nx);
        add_wall_fluxes(outer, j, k, r);
        if (system->mesh.ranks && job->u.nodes) add_edge_fluxes(outer, j, k, r);
        FOR_SPANS(run, &system->runs, j) {
            const residual_line out = {
                job->f ? job->f + strided_line(&system->mesh, outer->f_strides, j, k) : zeros,
                job->f ? system->removed[run->target] : 0, job->scale, r};
            run_sums sums;
            if (job->u.nodes) {
                const stencil_line line = stencil_line_of(outer, &job->u, j, k);
                sums = residual_of_run(system, &line, out, run, j);
                sample_run(line.vertical.area, line.u, run, &found);
            } else {
                sums = residual_at_rest(system, out, run, j, k);
            }
            span_sums(&system->runs, run)[k] = sums.total;
            found.squares += system->mesh.dz[k] * sums.squares;
        }
        if (job->out.nodes || job->measure_only) continue;
        load_line(outer, r, j, k);
    }
    outer->of_rows[j] = found;
}

static void load_residual(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const passes *outer = self->subject;
    const mesh_geometry *mesh = &outer->system->mesh;
    for (int k = 0; k < mesh->nz; k++)
        load_line(outer, outer->operand.nodes + line_start(mesh, j, k), j, k);
}

/* The inverse of load_line, for the cycle's result. `merged` starts where the finest grid does. */
static void unload_line(const passes *outer, int j, int k, double *restrict merged) {
    const mg_grid *finest = outer->finest;
    const int row = outer->window_j + j;
    const real *even = line_of(&finest->u, row, 0) + k * finest->u.level_step;
    const real *odd = line_of(&finest->u, row, 1) + k * finest->u.level_step;
    FOR_SPANS(run, &finest->water.spans, row) {
#pragma omp simd
        for (ptrdiff_t i = run->begin; i < run->end; i++) {
            merged[2 * i] = even[i];
            merged[2 * i + 1] = odd[i];
        }
    }
    FOR_SPANS(place, &outer->off_lattice.groups, j) {
        merged[outer->window_i + outer->off_lattice.i[place->begin]] =
            finest->border.u[(size_t)place->target * finest->shape.nz + k];
    }
}

static void update_run(double *u, const double *area, const double *correction, const span *run,
                       double shift, const update_job *job) {
    const ptrdiff_t begin = run->begin, end = run->end;
    const double factor = job->factor;
    if (job->replace) {
#pragma omp simd
        for (ptrdiff_t i = begin; i < end; i++) {
            const double old = u[i];
            u[i] = choose(area[i] > 0, shift + factor * correction[i], old);
        }
        return;
    }
#pragma omp simd
    for (ptrdiff_t i = begin; i < end; i++)
        u[i] += where_positive(area[i], shift + factor * correction[i]);
}

static void update(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    const update_job *job = &outer->update;
    const mesh_geometry *mesh = &outer->system->mesh;
    const double *area = outer->system->area + line_start(mesh, j, 0);
    const double *correction =
        memset((double *)scratch->lines + outer->window_i, 0, sizeof(double) * (size_t)mesh->nx);
    for (int k = 0; k < mesh->nz; k++) {
        if (job->correction.nodes)
            correction = job->correction.nodes + line_start(mesh, j, k);
        else if (job->factor != 0)
            unload_line(outer, j, k, scratch->lines);
        FOR_SPANS(run, &outer->system->runs, j) {
            const double shift = job->shift ? job->shift[(size_t)run->target * mesh->nz + k] : 0;
            update_run(field_row(mesh, &job->u, j, k), area, correction, run, shift, job);
        }
    }
}

static void weigh(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const passes *outer = self->subject;
    measures found = {0};
    for (int k = 0; k < outer->system->mesh.nz; k++) {
        FOR_SPANS(run, &outer->system->runs, j) {
            weigh_run(outer->system, &outer->operand, run, j, k, &found);
        }
    }
    outer->of_rows[j] = found;
}

static void integrate(const stage *self, int j, worker *scratch) {
    (void)scratch;
    const passes *outer = self->subject;
    const integrand *what = self->detail;
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const double *area = system->area + line_start(mesh, j, 0);
    const double subtracted = what->of_jumps;
    for (int k = 0; k < mesh->nz; k++) {
        const double *weight = coefficient_plane(what->weight, k) + line_start(mesh, j, 0);
        const double *here = field_row(mesh, &outer->operand, j, k);
        const double *u =
            field_row(mesh, &outer->operand, j, MIN(k + what->of_jumps, mesh->nz - 1));
        FOR_SPANS(run, &system->runs, j) {
            const ptrdiff_t begin = run->begin, end = run->end;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (ptrdiff_t i = begin; i < end; i++)
                sum += where_positive(area[i], area[i] * weight[i] * (u[i] - subtracted * here[i]));
            span_sums(&system->runs, run)[k] = sum;
        }
    }
}

DEFINE_KERNELS(pass_kernels) = {residual, load_residual, update, weigh, integrate};
