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

ALWAYS_INLINE double flux(double conductance, double there, double here) {
    return where_positive(conductance, conductance * (there - here));
}

/* The coefficients of the terms within a column. */
typedef struct {
    const double *area, *g_above, *g_below, *c;
    double lower, upper, sink;
} vertical_line;

ALWAYS_INLINE double vertical_terms(const vertical_line *line, ptrdiff_t i, double above,
                                    double here, double below) {
    return flux(line->lower * line->g_above[i], above, here) +
           flux(line->upper * line->g_below[i], below, here) - line->sink * line->c[i] * here;
}

typedef struct {
    const double *u, *south, *north, *above, *below;
    const double *to_east, *to_south, *to_north;
    double a;
    ptrdiff_t to_next_level; /* of f, whose levels lie too far apart for the hardware to foresee */
    vertical_line vertical;
} stencil_line;

ALWAYS_INLINE double balance(const stencil_line *line, ptrdiff_t i, ptrdiff_t west,
                             ptrdiff_t east) {
    const double here = line->u[i];
    const double horizontal = (flux(line->to_east[west], line->u[west], here) +
                               flux(line->to_east[i], line->u[east], here)) +
                              (flux(line->to_south[i], line->south[i], here) +
                               flux(line->to_north[i], line->north[i], here));
    const double area = line->vertical.area[i];
    return line->a * horizontal / (area > 0 ? area : 1) +
           vertical_terms(&line->vertical, i, line->above[i], here, line->below[i]);
}

/* A node on the tile's edge has no conductance outward, so any value does for its neighbour's. */
static stencil_line stencil_line_of(const passes *outer, const field *u, int j, int k,
                                    double *scratch) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const system_line of = system_line_at(system, j, k, scratch);
    stencil_line line = {
        .to_east = of.east,
        .to_south = of.south,
        .to_north = of.north,
        .a = system->a.profile[k],
        .to_next_level =
            k + 1 < mesh->nz ? (ptrdiff_t)strided_line(mesh, outer->f_strides, 0, 1) : 0,
        .vertical = {of.area, of.g_above, of.g_below, of.c, system->lower[k], system->upper[k],
                     system->c.profile[k]}};
    if (!u->nodes) return line;
    line.u = field_row(mesh, u, j, k);
    line.south = field_row(mesh, u, MAX(j - 1, 0), k);
    line.north = field_row(mesh, u, MIN(j + 1, mesh->ny - 1), k);
    line.above = field_row(mesh, u, j, MAX(k - 1, 0));
    line.below = field_row(mesh, u, j, MIN(k + 1, mesh->nz - 1));
    return line;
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
    const double factor = line.a / vertical->area[begin],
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
        const doubles r = out.scale * ((DOUBLES_AT(out.r + i) + across + down) -
                                       (sink * here + (DOUBLES_AT(out.f + i) - out.removed)));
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

static run_sums residual_at_rest(const discrete_system *system, vertical_line line,
                                 residual_line out, const span *run, int k) {
    const int nz = system->mesh.nz;
    const double *mean = system->mean + (size_t)run->target * nz;
    const double above = mean[MAX(k - 1, 0)], here = mean[k], below = mean[MIN(k + 1, nz - 1)];
    const bool zero = above == 0 && here == 0 && below == 0;
    const ptrdiff_t begin = run->begin, end = run->end;
    double squares = 0, total = 0;
#pragma omp simd reduction(+ : squares, total)
    for (ptrdiff_t i = begin; i < end; i++) {
        const double r = finish_node(&out, line.area, i,
                                     zero ? 0 : vertical_terms(&line, i, above, here, below));
        squares += line.area[i] * r * r;
        total += where_positive(line.area[i], line.area[i] * out.f[i]);
    }
    return (run_sums){squares, total};
}

/* The fluxes through the faces of a link table. `beyond` has nz values for each target, or is NULL
 * for zeros. A dry cell has no conductance, and its values are not read. */
static void add_fluxes(const discrete_system *system, const link_table *faces, const double *beyond,
                       const stencil_line *line, int j, int k, double *r) {
    const double *weight = faces->weight + MIN(k, faces->depth - 1);
    FOR_SPANS(group, &faces->groups, j) {
        const double there = beyond ? beyond[(size_t)group->target * system->mesh.nz + k] : 0;
        double sum = 0;
        for (int link = group->begin; link < group->end; link++) {
            const int i = faces->i[link];
            const double conductance = weight[(size_t)link * faces->depth];
            if (conductance == 0) continue;
            const double outflow = conductance * ((line->u ? line->u[i] : 0) - there);
            r[i] -= line->a * outflow / line->vertical.area[i];
            sum += outflow;
        }
        if (faces->groups.nz) span_sums(&faces->groups, group)[k] = sum;
    }
}

/* One rank reads its ring where it lies, across a seam or a fold. At rest nothing flows there. */
static void add_outer_fluxes(const passes *outer, const stencil_line *line, int j, int k,
                             double *r) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    add_fluxes(system, &system->walls, line->u ? job->u.coasts : NULL, line, j, k, r);
    add_fluxes(system, &system->held, job->f ? system->wall_values : NULL, line, j, k, r);
    if (!line->u) return;
    if (!system->mesh.ranks) {
        FOR_SPANS(face, &system->edges.groups, j) {
            system->ring_values[(size_t)face->target * system->mesh.nz + k] =
                *field_node(&system->mesh, &job->u, system->tile.ring_node[face->target], k);
        }
    }
    add_fluxes(system, &system->edges, system->ring_values, line, j, k, r);
}

/* A lower bound on max|u| is all that is needed of it. */
static void sample_run(const double *area, const double *u, const span *run, measures *found) {
    const int middle = (run->begin + run->end) / 2;
    const double sample = fabs(u[area[middle] > 0 ? middle : run->begin]);
    found->largest_u = MAX(found->largest_u, sample);
}

static void weigh_run(const discrete_system *system, const double *u, const span *run, int j, int k,
                      measures *found) {
    const double *area = system_area(system, j, k);
    const ptrdiff_t begin = run->begin, end = run->end;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = begin; i < end; i++) total += where_positive(area[i], area[i] * u[i]);
    *run_sum(system, run, k) = total;
    sample_run(area, u, run, found);
}

/* Splits a line of the residual into the finest grid's two parities and its border unknowns. */
static void load_line(const passes *outer, const double *r, int j, int k) {
    const mg_grid *finest = outer->finest;
    const int nx = outer->system->mesh.nx;
    const double *area = system_area(outer->system, j, k);
    const double factor = outer->to_cycle[k];
    const ptrdiff_t offset = finest->summed.west;
    const int row = finest->summed.south + j;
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
    FOR_SPANS(unknown, &outer->off_lattice.groups, j) {
        for (const int *i = outer->off_lattice.i + unknown->begin;
             i < outer->off_lattice.i + unknown->end; i++) {
            finest->border.rhs[(size_t)unknown->target * finest->shape.nz + k] +=
                factor * area[*i] * r[*i];
            ((offset + *i) % 2 ? odd : even)[(offset + *i) / 2] = 0;
        }
    }
}

/* The line that the residual is formed in, holding what the ends add to it. */
static double *begin_line(const passes *outer, int j, int k, double *own_line) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const residual_job *job = &outer->residual;
    double *r = job->out.nodes ? job->out.nodes + line_start(mesh, j, k) : own_line;
    if (row_has_copies(&mesh->whole, mesh->first_j + j)) r = copy_row(outer, j, k);
    const double *forcing = job->f && system->end_forcing ? system->end_forcing[k] : NULL;
    if (!forcing) return memset(r, 0, sizeof *r * (size_t)mesh->nx);
    for (int i = 0; i < mesh->nx; i++) r[i] = -forcing[line_start(mesh, j, 0) + i];
    return r;
}

static void residual(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const size_t nx = (size_t)system->mesh.nx;
    double *const own_line = scratch->lines;
    const double *zeros = job->f ? NULL : memset(own_line + nx, 0, sizeof(double) * nx);
    measures found = {0};
    for (int k = 0; k < system->mesh.nz; k++) {
        const stencil_line line = stencil_line_of(outer, &job->u, j, k, own_line + 2 * nx);
        const double *f =
            job->f ? job->f + strided_line(&system->mesh, outer->f_strides, j, k) : zeros;
        double *r = begin_line(outer, j, k, own_line);
        add_outer_fluxes(outer, &line, j, k, r);
        FOR_SPANS(run, system_runs(system, k), j) {
            const residual_line out = {
                f, job->f ? system->removed[(size_t)run->target * system->mesh.nz + k] : 0,
                job->scale, r};
            const run_sums sums = line.u ? residual_of_run(system, &line, out, run, j)
                                         : residual_at_rest(system, line.vertical, out, run, k);
            if (line.u) sample_run(line.vertical.area, line.u, run, &found);
            *run_sum(system, run, k) = sums.total;
            found.squares += system->mesh.dz[k] * sums.squares;
        }
        if (!job->out.nodes && !job->measure_only) load_line(outer, r, j, k);
    }
    if (row_has_copies(&system->mesh.whole, system->mesh.first_j + j)) found.squares = 0;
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
static const double *unload_line(const passes *outer, int j, int k, double *restrict merged) {
    const mg_grid *finest = outer->finest;
    const int row = finest->summed.south + j;
    const real *even = line_of(&finest->u, row, 0) + k * finest->u.level_step;
    const real *odd = line_of(&finest->u, row, 1) + k * finest->u.level_step;
    FOR_SPANS(run, &finest->water.spans, row) {
#pragma omp simd
        for (ptrdiff_t i = run->begin; i < run->end; i++) {
            merged[2 * i] = even[i];
            merged[2 * i + 1] = odd[i];
        }
    }
    FOR_SPANS(unknown, &outer->off_lattice.groups, j) {
        for (int link = unknown->begin; link < unknown->end; link++)
            merged[finest->summed.west + outer->off_lattice.i[link]] =
                finest->border.u[(size_t)unknown->target * finest->shape.nz + k];
    }
    return merged + finest->summed.west;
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
    double *unloaded = (double *)scratch->lines + (outer->finest ? outer->finest->summed.west : 0);
    const double *correction = memset(unloaded, 0, sizeof(double) * (size_t)mesh->nx);
    for (int k = 0; k < mesh->nz; k++) {
        if (job->correction.nodes)
            correction = job->correction.nodes + line_start(mesh, j, k);
        else if (job->factor != 0 && outer->finest)
            unload_line(outer, j, k, scratch->lines);
        FOR_SPANS(run, system_runs(outer->system, k), j) {
            const double shift = job->shift ? job->shift[(size_t)run->target * mesh->nz + k] : 0;
            update_run(field_row(mesh, &job->u, j, k), system_area(outer->system, j, k), correction,
                       run, shift, job);
        }
    }
}

static void weigh(const stage *self, int j, worker *scratch) {
    const passes *outer = self->subject;
    measures found = {0};
    for (int k = 0; k < outer->system->mesh.nz; k++) {
        const double *u = outer->operand.nodes
                              ? field_row(&outer->system->mesh, &outer->operand, j, k)
                              : unload_line(outer, j, k, scratch->lines);
        FOR_SPANS(run, system_runs(outer->system, k), j) {
            weigh_run(outer->system, u, run, j, k, &found);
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
    const double subtracted = what->of_jumps;
    for (int k = 0; k < mesh->nz; k++) {
        const double *weight = coefficient_row(what->weight, j, k),
                     *area = system_area(system, j, k);
        const double *here = field_row(mesh, &outer->operand, j, k);
        const double *u =
            field_row(mesh, &outer->operand, j, MIN(k + what->of_jumps, mesh->nz - 1));
        FOR_SPANS(run, system_runs(system, k), j) {
            const ptrdiff_t begin = run->begin, end = run->end;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (ptrdiff_t i = begin; i < end; i++)
                sum += where_positive(area[i], area[i] * weight[i] * (u[i] - subtracted * here[i]));
            *run_sum(system, run, k) = sum;
        }
    }
}

DEFINE_KERNELS(pass_kernels) = {residual, load_residual, update, weigh, integrate};
