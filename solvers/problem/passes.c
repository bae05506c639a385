#include "solvers/problem/passes.h"

#include <math.h>
#include <string.h>

/* Below this many cells, starting threads costs more than it saves. */
enum { LEAST_THREADED_CELLS = 1 << 14 };

size_t passes_scratch_bytes(const mesh_geometry *mesh) {
    return (2 + SYSTEM_LINE_SCRATCH) * sizeof(double) *
           (size_t)(round_up(mesh->nx, 2 * BLOCK) + 4 * BLOCK);
}

static pipeline *create_queue(const discrete_system *system, int threads, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    pipeline *queue = TAKE(memory, 1, pipeline);
    size_t *work_below = TAKE(memory, mesh->ny + 1, size_t);
    worker *workers = workers_create(threads, passes_scratch_bytes(mesh), 0, 0, memory);
    if (memory->failed) return NULL;
    for (int j = 0; j < mesh->ny; j++) {
        work_below[j + 1] = work_below[j];
        for (int k = 0; k < mesh->depth; k++) {
            FOR_SPANS(run, &system->runs[k], j)
            work_below[j + 1] += (size_t)(run->end - run->begin);
        }
    }
    const bool is_small =
        work_below[mesh->ny] * (size_t)(mesh->nz / mesh->depth) < LEAST_THREADED_CELLS;
    *queue = (pipeline){mesh->ny, is_small ? 1 : threads, mesh->whole.periodic_y && !mesh->ranks,
                        work_below, .workers = workers};
    return queue;
}

static bool has_copies(const topology *whole) {
    return row_has_copies(whole, 0) || row_has_copies(whole, whole->ny - 1);
}

void passes_create(passes *outer, discrete_system *system, icmg_isa isa, int threads,
                   pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz, coasts = (size_t)system->coasts.coast_count;
    const size_t copy_lines = has_copies(&mesh->whole) ? 2 * nz : 0;
    const double largest_a = system_largest_a(system);
    *outer = (passes){.system = system,
                      .kernels = PICK_KERNELS(pass_kernels, ((kernel_choice){isa, 64})),
                      .queue = create_queue(system, threads, memory),
                      .to_cycle = TAKE(memory, nz, double),
                      .from_cycle = system->largest_area / largest_a,
                      .of_rows = TAKE(memory, mesh->ny, measures),
                      .totals = TAKE(memory, system->coasts.basin_count * nz, double),
                      .old_totals = TAKE(memory, system->coasts.basin_count * nz, double),
                      .coast_flux = TAKE(memory, coasts * nz, double),
                      .coast_residual = TAKE(memory, coasts * nz, double),
                      .copy_rows = TAKE(memory, copy_lines * mesh->nx, double),
                      .copy_sums = TAKE(memory, copy_lines * mesh->whole.nx, double)};
    for (size_t k = 0; k < nz && !memory->failed; k++)
        outer->to_cycle[k] =
            largest_a / (system->a.profile[k] * system->a.largest) / system->largest_area;
}

static residual_estimate create_estimate(const passes *outer, const mg_grid *finest, pool *memory) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const residual_estimate estimate = {grid_function_allocate(&finest->shape, 1, memory),
                                        TAKE(memory, mesh->nz, double),
                                        TAKE(memory, finest->shape.ny, double)};
    if (!estimate.by_node.origin || memory->failed) return estimate;
    for (int k = 0; k < mesh->nz; k++)
        estimate.by_level[k] =
            mesh->dz[k] / mesh->dz[0] / pow(outer->to_cycle[k] * system->largest_area, 2);
#pragma omp parallel for num_threads(mesh->threads)
    for (int j = 0; j < mesh->ny; j++) {
        const double *area = system_area(system, j, 0);
        enum { BATCH = 256 };
        for (int first = 0; first < mesh->nx; first += BATCH) {
            double weights[BATCH];
            const int count = MIN(BATCH, mesh->nx - first);
            for (int n = 0; n < count; n++)
                weights[n] =
                    system->largest_area / (area[first + n] > 0 ? area[first + n] : INFINITY);
            grid_function_set_row(&estimate.by_node, finest->shape.bits,
                                  finest->summed.west + first, finest->summed.south + j, 0, weights,
                                  count);
        }
    }
    return estimate;
}

double passes_estimated_squares(const passes *outer) {
    double sum = 0;
    if (!outer->estimate.of_rows) return 0;
    for (int j = 0; j < outer->finest->shape.ny; j++) sum += outer->estimate.of_rows[j];
    comm_sum(outer->system->mesh.ranks, &sum, 1);
    return sum * outer->system->largest_area * outer->system->mesh.dz[0];
}

void passes_attach(passes *outer, hierarchy_grid *top, link_table off_lattice, bool with_estimate,
                   pool *memory) {
    mg_grid *finest = &top->grid;
    const residual_estimate estimate =
        with_estimate ? create_estimate(outer, finest, memory) : (residual_estimate){0};
    if (memory->failed) return;
    outer->estimate = estimate;
    outer->finest = finest;
    outer->off_lattice = off_lattice;
    outer->kernels = PICK_KERNELS(pass_kernels, finest->kernel);
    if (with_estimate) top->down.estimate = &outer->estimate;
    if (finest->ranks) return;
    finest->queue.cyclic = outer->queue->cyclic;
    outer->queue = &finest->queue;
}

/* ---- Copies of one node ---- */

/* Collective. `row` is NULL if it is another rank's. Returns this rank's sum(volume * mean^2). */
static double average_row(const passes *outer, int whole_j, double *row, size_t level_step) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    const size_t nx = (size_t)mesh->whole.nx, count = nx * mesh->nz;
    double *sums = memset(outer->copy_sums, 0, 2 * sizeof(double) * count), *areas = sums + count,
           squares = 0;
    for (int writing = 0; writing < 2; writing++) {
        for (int k = 0; k < mesh->nz && row; k++) {
            const double *area = system_area(system, whole_j - mesh->first_j, k);
            double *values = row + k * level_step;
            for (int i = 0; i < mesh->nx; i++) {
                const size_t at = k * nx + first_copy(&mesh->whole, mesh->first_i + i, whole_j);
                if (area[i] == 0) continue;
                if (writing) {
                    values[i] = sums[at] / areas[at];
                    squares += mesh->dz[k] * area[i] * values[i] * values[i];
                } else {
                    sums[at] += area[i] * values[i];
                    areas[at] += area[i];
                }
            }
        }
        if (!writing) comm_sum(mesh->ranks, sums, 2 * count);
    }
    return squares;
}

/* The tile's row, or -1 if it is another rank's. */
static int own_row(const mesh_geometry *mesh, int whole_j) {
    return mesh->nodes && whole_j >= mesh->first_j && whole_j < mesh->first_j + mesh->ny
               ? whole_j - mesh->first_j
               : -1;
}

void passes_average_copies(passes *outer, field values) {
    const mesh_geometry *mesh = &outer->system->mesh;
    for (int row = 0; row < mesh->whole.ny; row += MAX(mesh->whole.ny - 1, 1)) {
        const int j = own_row(mesh, row);
        if (row_has_copies(&mesh->whole, row))
            average_row(outer, row, j < 0 ? NULL : field_row(mesh, &values, j, 0),
                        strided_line(mesh, values.strides, 0, 1));
    }
}

/* The balances of a node's copies add up to its own. Returns this rank's part of the squares. */
static double finish_copies(const passes *outer) {
    const mesh_geometry *mesh = &outer->system->mesh;
    const field *out = &outer->residual.out;
    double squares = 0;
    for (int row = 0; row < mesh->whole.ny; row += MAX(mesh->whole.ny - 1, 1)) {
        if (!row_has_copies(&mesh->whole, row)) continue;
        const int j = own_row(mesh, row);
        squares += average_row(outer, row, j < 0 ? NULL : copy_row(outer, j, 0), (size_t)mesh->nx);
        for (int k = 0; k < mesh->nz && j >= 0 && out->nodes; k++)
            memcpy(field_row(mesh, out, j, k), copy_row(outer, j, k),
                   sizeof(double) * (size_t)mesh->nx);
    }
    return squares;
}

/* ---- The passes ---- */

void passes_queue_update(passes *outer, update_job job) {
    const coastline *coasts = &outer->system->coasts;
    const size_t nz = (size_t)outer->system->mesh.nz;
    if (!job.correction.nodes) job.factor *= outer->from_cycle;
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        double *u = job.u.coasts + coast * nz;
        const double *corrections = job.correction.nodes || job.factor == 0
                                        ? job.correction.coasts
                                        : outer->finest->border.u;
        for (size_t k = 0; k < nz; k++) {
            double change = job.shift ? job.shift[coasts->coasts[coast].basin * nz + k] : 0;
            if (job.factor != 0) change += job.factor * corrections[coast * nz + k];
            u[k] = job.replace ? change : u[k] + change;
        }
    }
    const unsigned correction = job.factor == 0        ? 0
                                : job.correction.nodes ? 1 << READS_FORCING
                                                       : 1 << READS_U;
    outer->update = job;
    pipeline_add(outer->queue,
                 (stage){.run = outer->kernels->update,
                         .kind = OPERATION_UPDATE,
                         .traffic = correction | !job.replace << READS_FIELD | 1 << WRITES_FIELD,
                         .subject = outer});
}

typedef struct {
    const mesh_geometry *mesh;
    const field *values;
} field_source;

static double read_field(const void *source, int i, int j, int k) {
    const field_source *from = source;
    return field_row(from->mesh, from->values, j, k)[i];
}

static void fetch_ring(passes *outer, const field *u) {
    const discrete_system *system = outer->system;
    const double start = pipeline_clock(outer->queue);
    tile_fetch_ring(&system->tile, &system->mesh, read_field, &(field_source){&system->mesh, u},
                    system->ring_values);
    pipeline_charge(outer->queue, OPERATION_EXCHANGE, start);
}

/* On several ranks, each loads its part of the cycle's right-hand side, and the two share it. */
static void begin_load(passes *outer) {
    border_unknowns *border = &outer->finest->border;
    memset(border->rhs, 0, sizeof(double) * border_size(border));
}

static void share_load(passes *outer) {
    mg_grid *finest = outer->finest;
    if (finest->border.count > outer->system->coasts.coast_count)
        comm_sum(finest->ranks, finest->border.rhs, border_size(&finest->border));
    grid_exchange(finest, &finest->rhs);
}

void passes_queue_residual(passes *outer, residual_job job) {
    const unsigned in =
        (job.u.nodes ? 1 << READS_FIELD | 1 << READS_SYSTEM : 0) | (job.f ? 1 << READS_FORCING : 0);
    const unsigned out = job.out.nodes ? 1 << WRITES_FIELD : !job.measure_only << WRITES_RHS;
    if (outer->system->mesh.ranks) {
        passes_run(outer);
        if (job.u.nodes) fetch_ring(outer, &job.u);
    }
    if (!job.out.nodes && !job.measure_only) begin_load(outer);
    outer->residual = job;
    pipeline_add(outer->queue, (stage){.run = outer->kernels->residual,
                                       .kind = OPERATION_RESIDUAL,
                                       .traffic = in | out,
                                       .subject = outer,
                                       .reach = job.u.nodes != NULL});
}

static void load_coasts(passes *outer, const double *residual, bool shore_balances) {
    const coastline *coasts = &outer->system->coasts;
    const size_t nz = (size_t)outer->system->mesh.nz;
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        const coast_info *info = &coasts->coasts[coast];
        double *rhs = outer->finest->border.rhs + coast * nz;
        for (size_t k = 0; k < nz; k++)
            rhs[k] = info->is_shore && !shore_balances
                         ? 0
                         : info->area * outer->to_cycle[k] * residual[coast * nz + k];
    }
}

void passes_queue_load(passes *outer, field residual, bool shore_balances) {
    outer->operand = residual;
    if (outer->system->mesh.ranks) passes_run(outer);
    begin_load(outer);
    pipeline_add(outer->queue, (stage){.run = outer->kernels->load,
                                       .kind = OPERATION_RESIDUAL,
                                       .traffic = 1 << READS_FORCING | 1 << WRITES_RHS,
                                       .subject = outer});
    if (outer->system->mesh.ranks) {
        passes_run(outer);
        share_load(outer);
    }
    load_coasts(outer, residual.coasts, shore_balances);
}

void passes_load_means(passes *outer, const double *change, double scale) {
    const coastline *coasts = &outer->system->coasts;
    const size_t nz = (size_t)outer->system->mesh.nz;
    for (int basin = 0; basin < coasts->basin_count; basin++) {
        const int shore = coasts->basins[basin].shore;
        for (size_t k = 0; k < nz && shore >= 0; k++) {
            outer->finest->border.rhs[shore * nz + k] =
                scale * change[basin * nz + k] / outer->from_cycle;
        }
    }
}

/* Sets the totals from the rows' sums and the coasts' values; returns the largest magnitude. */
static double add_up_basins(passes *outer, const double *on_coasts) {
    const discrete_system *system = outer->system;
    const int nz = system->mesh.nz;
    double largest = 0;
    system_add_up_runs(system, outer->totals);
    comm_sum(system->mesh.ranks, outer->totals, (size_t)nz * system->coasts.basin_count);
    for (int j = 0; j < system->mesh.ny; j++) largest = MAX(largest, outer->of_rows[j].largest_u);
    comm_max(system->mesh.ranks, &largest, 1);
    for (int coast = 0; coast < system->coasts.coast_count && on_coasts; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        column_add(outer->totals + (size_t)info->basin * nz, &info->area, 1,
                   on_coasts + (size_t)coast * nz, nz);
    }
    return largest;
}

double passes_weigh(passes *outer, field values) {
    outer->operand = values;
    pipeline_add(outer->queue, (stage){.run = outer->kernels->weigh,
                                       .kind = OPERATION_COAST_SUMS,
                                       .traffic = 1 << (values.nodes ? READS_FIELD : READS_U),
                                       .subject = outer});
    passes_run(outer);
    return add_up_basins(outer, values.coasts);
}

static void add_ends_to_totals(passes *outer) {
    const discrete_system *system = outer->system;
    for (size_t n = 0;
         n < (size_t)system->coasts.basin_count * system->mesh.nz && system->forcing_totals; n++)
        outer->totals[n] += system->forcing_totals[n];
}

void passes_weigh_forcing(passes *outer, const double *f) {
    passes_weigh(outer, (field){(double *)f, NULL, outer->f_strides});
    add_ends_to_totals(outer);
}

void passes_foresee_totals(passes *outer, double factor, bool replace) {
    const size_t count = (size_t)outer->system->coasts.basin_count * outer->system->mesh.nz;
    memcpy(outer->old_totals, outer->totals, sizeof(double) * count);
    passes_weigh(outer, (field){.coasts = outer->finest->border.u});
    for (size_t n = 0; n < count; n++)
        outer->totals[n] =
            (replace ? 0 : outer->old_totals[n]) + factor * outer->from_cycle * outer->totals[n];
}

void passes_volume_means(const passes *outer, int basin, double *means) {
    const mesh_geometry *mesh = &outer->system->mesh;
    const double *totals = outer->totals + (size_t)basin * mesh->nz,
                 *area = outer->system->basin_area + (size_t)basin * mesh->nz;
    double sum = 0, volume = 0;
    for (int k = 0; k < mesh->nz; k++) {
        sum += mesh->dz[k] * totals[k];
        volume += mesh->dz[k] * area[k];
    }
    for (int k = 0; k < mesh->nz; k++)
        means[k] = levels_are_coupled(outer->system) ? sum / volume
                   : area[k] > 0                     ? totals[k] / area[k]
                                                     : 0;
}

void passes_integrate(passes *outer, field values, integrand what, double *integrals) {
    const discrete_system *system = outer->system;
    const size_t nz = (size_t)system->mesh.nz, count = system->coasts.basin_count * nz;
    outer->operand = values;
    pipeline_add(outer->queue, (stage){.run = outer->kernels->integrate,
                                       .kind = OPERATION_COAST_SUMS,
                                       .traffic = 1 << READS_FIELD | 1 << READS_SYSTEM,
                                       .subject = outer,
                                       .detail = &what});
    passes_run(outer);
    system_add_up_runs(system, integrals);
    comm_sum(system->mesh.ranks, integrals, count);
    for (int coast = 0; coast < system->coasts.coast_count; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        const double *u = values.coasts + coast * nz, *weight = what.weight_on_coasts + coast * nz;
        for (size_t k = 0; k < nz; k++)
            integrals[info->basin * nz + k] +=
                info->area * weight[k] * (what.of_jumps ? u[MIN(k + 1, nz - 1)] - u[k] : u[k]);
    }
}

static double coast_balance(const passes *outer, int coast, int k) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const coast_info *info = &system->coasts.coasts[coast];
    const int nz = system->mesh.nz;
    const size_t top = (size_t)coast * nz, at = top + k;
    const double *u = job->u.nodes ? job->u.coasts + top : system->mean + (size_t)info->basin * nz;
    const double flux = system->a.profile[k] * outer->coast_flux[at];
    double balance = (flux - (job->f ? system->circulation[at] : 0)) / info->area -
                     system->c.profile[k] * system->coast_c[at] * u[k];
    if (job->f && system->coast_forcing) balance -= system->coast_forcing[at];
    if (k > 0) balance += system->lower[k] * system->coast_g[at - 1] * (u[k - 1] - u[k]);
    if (k + 1 < nz) balance += system->upper[k] * system->coast_g[at] * (u[k + 1] - u[k]);
    return balance;
}

/* Puts them where the job's residual goes, and returns their part of its squares. */
static double find_coast_residuals(passes *outer) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const int nz = system->mesh.nz;
    double *residual = job->out.nodes ? job->out.coasts : outer->coast_residual, squares = 0;
    for (int coast = 0; coast < system->coasts.coast_count; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        const bool wanted = !info->is_shore || job->shore_balances;
        for (int k = 0; k < nz; k++) {
            const double r = wanted ? job->scale * coast_balance(outer, coast, k) : 0;
            residual[(size_t)coast * nz + k] = r;
            if (!info->is_shore) squares += info->area * system->mesh.dz[k] * r * r;
        }
    }
    if (!job->out.nodes && !job->measure_only) load_coasts(outer, residual, job->shore_balances);
    return squares;
}

void passes_redo_coasts(passes *outer) { find_coast_residuals(outer); }

measures passes_finish_residual(passes *outer) {
    const residual_job *job = &outer->residual;
    passes_run(outer);
    measures found = {.squares = finish_copies(outer)};
    for (int j = 0; j < outer->system->mesh.ny; j++) found.squares += outer->of_rows[j].squares;
    const discrete_system *system = outer->system;
    const size_t coast_values = (size_t)system->mesh.nz * system->coasts.coast_count;
    memset(outer->coast_flux, 0, sizeof(double) * coast_values);
    if (coast_values) spans_add_up(&system->walls.groups, outer->coast_flux);
    comm_sum_later(system->mesh.ranks, outer->coast_flux, coast_values);
    comm_sum_later(system->mesh.ranks, &found.squares, 1);
    found.largest_u = add_up_basins(outer, job->u.coasts);
    if (!job->u.nodes) add_ends_to_totals(outer);
    if (system->mesh.ranks && !job->out.nodes && !job->measure_only) share_load(outer);
    found.squares += find_coast_residuals(outer);
    return found;
}
