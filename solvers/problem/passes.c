#include "solvers/problem/passes.h"

#include <math.h>
#include <string.h>

size_t passes_scratch_bytes(const mesh_geometry *mesh) {
    return 2 * sizeof(double) * (size_t)(round_up(mesh->nx, 2 * BLOCK) + 4 * BLOCK);
}

/* The border unknowns are in the order of their nodes, and the coasts come last. */
static void list_off_lattice(passes *outer, const column_graph *graph, pool *memory) {
    const mesh_geometry *mesh = &outer->system->mesh;
    const int coasts = outer->system->coasts.coast_count;
    pool scratch = {0};
    sparse places =
        sparse_allocate(mesh->nodes, graph->border_count, 1, graph->border_count, &scratch);
    size_t count = 0;
    for (int n = 0; n < graph->count && !scratch.failed; n++) {
        const graph_node *column = &graph->nodes[n];
        if (column->kind != NODE_WATER || graph->border_index[n] < 0) continue;
        const int node = mesh_own_node(mesh, column->j * graph->nx + column->i);
        if (node < 0) continue;
        places.column[count++] = graph->border_index[n];
        places.start[node + 1] = 1;
    }
    for (int node = 0; node < mesh->nodes && !scratch.failed; node++)
        places.start[node + 1] += places.start[node];
    if (!scratch.failed)
        outer->off_lattice = links_from_sparse(&places, 1, mesh->nx, mesh->ny, 0, memory);
    pool_close(&scratch, memory);
    for (int coast = 0; coast < coasts; coast++)
        outer->coast_unknown[coast] = graph->border_count - coasts + coast;
}

/* A pipeline over the tile's rows, with the finest grid's workers. */
static pipeline *create_queue(const passes *outer, pool *memory) {
    const pipeline *window = &outer->finest->queue;
    const int rows = outer->system->mesh.ny;
    pipeline *queue = TAKE(memory, 1, pipeline);
    size_t *work_below = TAKE(memory, rows + 1, size_t);
    if (!queue || !work_below) return NULL;
    for (int j = 0; j <= rows; j++)
        work_below[j] =
            window->work_below[outer->window_j + j] - window->work_below[outer->window_j];
    *queue =
        (pipeline){rows, window->threads, .work_below = work_below, .workers = window->workers};
    return queue;
}

static void create_estimate(passes *outer, pool *memory) {
    const discrete_system *system = outer->system;
    const mesh_geometry *mesh = &system->mesh;
    residual_estimate *estimate = &outer->estimate;
    *estimate = (residual_estimate){grid_function_allocate(&outer->finest->shape, 1, memory),
                                    TAKE(memory, mesh->nz, double),
                                    TAKE(memory, outer->finest->shape.ny, double)};
    if (memory->failed) return;
    for (int k = 0; k < mesh->nz; k++)
        estimate->by_level[k] =
            mesh->dz[k] / mesh->dz[0] / pow(outer->to_cycle[k] * system->largest_area, 2);
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++)
            grid_function_set(&estimate->by_node, &outer->finest->shape, outer->window_i + i,
                              outer->window_j + j, system->largest_area,
                              &system->inverse_area[j * mesh->nx + i]);
}

double passes_estimated_squares(const passes *outer) {
    double sum = 0;
    for (int j = 0; j < outer->finest->shape.ny; j++) sum += outer->estimate.of_rows[j];
    comm_sum(outer->system->mesh.ranks, &sum, 1);
    return sum * outer->system->largest_area * outer->system->mesh.dz[0];
}

void passes_create(passes *outer, discrete_system *system, hierarchy_grid *top,
                   const column_graph *graph, pool *memory) {
    mg_grid *finest = &top->grid;
    const mesh_geometry *mesh = &system->mesh;
    const size_t nz = (size_t)mesh->nz, coasts = (size_t)system->coasts.coast_count;
    const double largest_a = system_largest_a(system);
    *outer = (passes){.system = system,
                      .finest = finest,
                      .window_i = mesh->first_i - finest->window.west,
                      .window_j = mesh->first_j - finest->window.south,
                      .has_water_off_lattice = border_holds_water(&finest->border, true),
                      .kernels = PICK_KERNELS(pass_kernels, finest->kernel),
                      .coast_unknown = TAKE(memory, coasts, int),
                      .to_cycle = TAKE(memory, nz, double),
                      .from_cycle = system->largest_area / largest_a,
                      .of_rows = TAKE(memory, mesh->ny, measures),
                      .totals = TAKE(memory, system->coasts.basin_count * nz, double),
                      .coast_flux = TAKE(memory, coasts * nz, double),
                      .coast_residual = TAKE(memory, coasts * nz, double)};
    if (memory->failed) return;
    for (size_t k = 0; k < nz; k++)
        outer->to_cycle[k] =
            largest_a / (system->a.profile[k] * system->a.largest) / system->largest_area;
    outer->queue = mesh->ranks ? create_queue(outer, memory) : &finest->queue;
    finest->queue.cyclic = mesh->y.periodic;
    top->down.estimate = &outer->estimate;
    create_estimate(outer, memory);
    list_off_lattice(outer, graph, memory);
}

void passes_queue_update(passes *outer, update_job job) {
    const coastline *coasts = &outer->system->coasts;
    const size_t nz = (size_t)outer->system->mesh.nz;
    if (!job.correction.nodes) job.factor *= outer->from_cycle;
    for (int coast = 0; coast < coasts->coast_count; coast++) {
        double *u = job.u.coasts + coast * nz;
        const double *correction = job.correction.nodes
                                       ? job.correction.coasts + coast * nz
                                       : outer->finest->border.u + outer->coast_unknown[coast] * nz;
        for (size_t k = 0; k < nz; k++) {
            double change = job.shift ? job.shift[coasts->coasts[coast].basin * nz + k] : 0;
            if (job.factor != 0) change += job.factor * correction[k];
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

/* On several ranks, each loads its own part of the cycle's right-hand side, and the two share it.
 */
static void begin_load(passes *outer) {
    border_unknowns *border = &outer->finest->border;
    memset(border->rhs, 0, sizeof(double) * border_size(border));
}

static void share_load(passes *outer) {
    mg_grid *finest = outer->finest;
    if (outer->has_water_off_lattice)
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
        if (!job.out.nodes && !job.measure_only) begin_load(outer);
    }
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
        double *rhs = outer->finest->border.rhs + outer->coast_unknown[coast] * nz;
        for (size_t k = 0; k < nz; k++)
            rhs[k] = info->is_shore && !shore_balances
                         ? 0
                         : info->area * outer->to_cycle[k] * residual[coast * nz + k];
    }
}

void passes_queue_load(passes *outer, field residual, bool shore_balances) {
    outer->operand = residual;
    if (outer->system->mesh.ranks) {
        passes_run(outer);
        begin_load(outer);
    }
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
            outer->finest->border.rhs[outer->coast_unknown[shore] * nz + k] =
                scale * change[basin * nz + k] / outer->from_cycle;
        }
    }
}

/* Sets the totals from the rows' sums and the coasts' values; returns the largest magnitude. */
static double add_up_basins(passes *outer, const double *on_coasts) {
    const discrete_system *system = outer->system;
    const int nz = system->mesh.nz;
    double largest = 0;
    memset(outer->totals, 0, sizeof(double) * nz * system->coasts.basin_count);
    spans_add_up(&system->runs, outer->totals);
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
                                       .traffic = 1 << READS_FIELD,
                                       .subject = outer});
    passes_run(outer);
    return add_up_basins(outer, values.coasts);
}

double passes_volume_mean(const passes *outer, int basin) {
    const mesh_geometry *mesh = &outer->system->mesh;
    double sum = 0, depth = 0;
    for (int k = 0; k < mesh->nz; k++) {
        sum += mesh->dz[k] * outer->totals[(size_t)basin * mesh->nz + k];
        depth += mesh->dz[k];
    }
    return sum / depth / outer->system->coasts.basins[basin].area;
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
    memset(integrals, 0, sizeof *integrals * count);
    spans_add_up(&system->runs, integrals);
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
    if (k > 0) balance += system->lower[k] * system->coast_g[at - 1] * (u[k - 1] - u[k]);
    if (k + 1 < nz) balance += system->upper[k] * system->coast_g[at] * (u[k + 1] - u[k]);
    return balance;
}

static void find_coast_residuals(passes *outer, double *residual, measures *found) {
    const discrete_system *system = outer->system;
    const residual_job *job = &outer->residual;
    const int nz = system->mesh.nz;
    for (int coast = 0; coast < system->coasts.coast_count; coast++) {
        const coast_info *info = &system->coasts.coasts[coast];
        const bool wanted = !info->is_shore || job->shore_balances;
        for (int k = 0; k < nz; k++) {
            const double r = wanted ? job->scale * coast_balance(outer, coast, k) : 0;
            residual[(size_t)coast * nz + k] = r;
            if (!info->is_shore) found->squares += info->area * system->mesh.dz[k] * r * r;
        }
    }
}

measures passes_finish_residual(passes *outer) {
    const residual_job *job = &outer->residual;
    passes_run(outer);
    measures found = {0};
    for (int j = 0; j < outer->system->mesh.ny; j++) found.squares += outer->of_rows[j].squares;
    const discrete_system *system = outer->system;
    const size_t coast_values = (size_t)system->mesh.nz * system->coasts.coast_count;
    memset(outer->coast_flux, 0, sizeof(double) * coast_values);
    if (coast_values) spans_add_up(&system->walls.groups, outer->coast_flux);
    comm_sum_later(system->mesh.ranks, outer->coast_flux, coast_values);
    comm_sum_later(system->mesh.ranks, &found.squares, 1);
    if (job->u.nodes)
        found.largest_u = add_up_basins(outer, job->u.coasts);
    else
        comm_sum(system->mesh.ranks, NULL, 0);
    if (system->mesh.ranks && !job->out.nodes && !job->measure_only) share_load(outer);
    find_coast_residuals(outer, job->out.nodes ? job->out.coasts : outer->coast_residual, &found);
    if (!job->out.nodes) load_coasts(outer, outer->coast_residual, job->shore_balances);
    return found;
}
