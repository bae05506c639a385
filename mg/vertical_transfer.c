#include "mg/vertical_transfer.h"

#include "mg/setup/placement.h"

/* As the kernel measures the lattice's. */
static bool border_column_is_thin(const mg_grid *grid, int unknown) {
    const border_unknowns *border = &grid->border;
    const vertical_profiles *vertical = &grid->vertical;
    double resistance = 0, horizontal = 0;
    for (int k = 0; k < vertical->nz; k++) {
        const double diagonal = node_value(&border->diagonal, unknown, k);
        const double above = vertical->weight[k] * vertical->lower[k] *
                             node_value(&border->g, unknown, MAX(k - 1, 0));
        if (above <= 0 && diagonal > 0 && horizontal > 0) return false;
        if (above > 0) resistance += 1 / above;
        horizontal += vertical->weight[k] * diagonal;
    }
    return horizontal * resistance <= MOST_THICKNESS;
}

bool grid_is_thin(mg_grid *grid, pool *memory) {
    bool is_thin = grid->shape.nz > 1 && grid->g.origin;
    for (int n = 0; n < grid->border.count && is_thin; n++) {
        const border_node *node = &grid->border.nodes[n];
        is_thin = node->kind != NODE_WATER || node->is_solved || border_column_is_thin(grid, n);
    }
    pool scratch = {0};
    const double *of_rows = is_thin ? TAKE(&scratch, grid->shape.ny, double) : NULL;
    if (of_rows) {
        const vertical_transfer_kernels *kernels =
            PICK_KERNELS(vertical_transfer_kernels, grid->kernel);
        pipeline_add(
            &grid->queue,
            (stage){.run = kernels->measure_thickness, .subject = grid, .detail = of_rows});
        pipeline_run(&grid->queue);
        for (int j = 0; j < grid->shape.ny; j++) is_thin &= of_rows[j] <= MOST_THICKNESS;
    }
    return pool_close(&scratch, memory) && is_thin;
}

static double sum_of(const double *values, int count) {
    double sum = 0;
    for (int n = 0; n < count; n++) sum += values[n];
    return sum;
}

static void blend_columns(const level_blend *blends, const double *from, int from_nz, double *to,
                          int to_nz, size_t count) {
    for (size_t column = 0; column < count; column++, from += from_nz, to += to_nz)
        for (int k = 0; k < to_nz; k++) {
            to[k] = 0;
            for (int n = 0; n < blends[k].count; n++)
                to[k] += blends[k].weight[n] * from[from_nz > 1 ? blends[k].first + n : 0];
        }
}

static void queue_blend(vertical_transfer *between, const blending *job) {
    mg_grid *grid = &between->unmerged;
    const vertical_transfer_kernels *kernels =
        PICK_KERNELS(vertical_transfer_kernels, grid->kernel);
    pipeline_add(&grid->queue, (stage){.run = kernels->blend, .subject = grid, .detail = job});
}

static void blend_now(vertical_transfer *between, const grid_function *from,
                      const grid_function *to, const level_blend *blends) {
    const blending job = {from, to, blends};
    if (to->origin) queue_blend(between, &job);
    pipeline_run(&between->unmerged.queue);
}

/* ---- Set-up ---- */

static level_blend *allocate_groups(int nz, int group, pool *memory) {
    level_blend *blends = TAKE(memory, nz / group, level_blend);
    double *weights = TAKE(memory, nz, double);
    for (int top = 0; top < nz && !memory->failed; top += group)
        blends[top / group] = (level_blend){top, group, weights + top};
    return blends;
}

/* Linear between the centres of pairs, and constant beyond the first and last. */
static void interpolate_level(const vertical_profiles *unmerged, int k, level_blend *blend) {
    const int own = k / 2, other = k % 2 ? own + 1 : own - 1;
    if (other < 0 || other >= unmerged->nz / 2) return;
    const double *dz = unmerged->thickness;
    const double far = dz[k ^ 1] / (sum_of(dz + 2 * own, 2) + sum_of(dz + 2 * other, 2));
    *blend = (level_blend){MIN(own, other), 2, blend->weight};
    blend->weight[own < other] = far;
    blend->weight[own > other] = 1 - far;
}

static level_blend *plan_prolongation(const vertical_profiles *unmerged, int group, bool linear,
                                      pool *memory) {
    level_blend *up = TAKE(memory, unmerged->nz, level_blend);
    double *weights = TAKE(memory, 2 * unmerged->nz, double);
    for (int k = 0; k < unmerged->nz && !memory->failed; k++) {
        up[k] = (level_blend){k / group, 1, weights + 2 * k};
        up[k].weight[0] = 1;
        if (linear) interpolate_level(unmerged, k, &up[k]);
    }
    return up;
}

/* Equations and shares are averaged by their weights, and c by those of its term. A coarse
 * interface has the g of the fine one that it coincides with. */
static void merge_profiles(const vertical_transfer *between) {
    const vertical_profiles *fine = &between->unmerged.vertical,
                            *merged = &between->merged->vertical;
    const int group = fine->nz / merged->nz;
    for (int k = 0, top = 0; k < merged->nz; k++, top += group) {
        double sinks = 0;
        for (int n = top; n < top + group; n++) sinks += fine->weight[n] * fine->sink[n];
        merged->thickness[k] = sum_of(fine->thickness + top, group);
        merged->weight[k] = sum_of(fine->weight + top, group);
        merged->sink[k] = sinks / merged->weight[k];
        for (int n = 0; n < group; n++) {
            between->down[k].weight[n] = fine->weight[top + n] / merged->weight[k];
            between->of_term[TERM_G][k].weight[n] = n == group - 1;
            between->of_term[TERM_C][k].weight[n] =
                sinks > 0 ? fine->weight[top + n] * fine->sink[top + n] / sinks : 1.0 / group;
        }
        if (!k) continue;
        const double shortening =
            sum_of(fine->thickness + top - 1, 2) / sum_of(merged->thickness + k - 1, 2);
        const double conductance = fine->lower[top] * fine->weight[top] * shortening;
        merged->lower[k] = conductance / merged->weight[k];
        merged->upper[k - 1] = conductance / merged->weight[k - 1];
    }
}

/* A function that all levels share is the same in every group. */
void vertical_merge_terms(vertical_transfer *between) {
    merge_profiles(between);
    for (int term = 0; term < LUMPED_TERMS; term++) {
        const node_field *from = border_term(&between->unmerged, term),
                         *to = border_term(between->merged, term);
        blend_now(between, lattice_term(&between->unmerged, term),
                  lattice_term(between->merged, term), between->of_term[term]);
        blend_columns(between->of_term[term], from->values, from->depth, to->values, to->depth,
                      to->depth ? (size_t)between->merged->border.count : 0);
    }
}

/* The unmerged grid is never smoothed, so it gives up its stencil. */
static void merge_couplings(vertical_transfer *between, grid_operator *op, int fine_depth,
                            pool *memory, pool *scratch) {
    mg_grid *fine = &between->unmerged, *merged = between->merged;
    sparse *couplings = &op->couplings.rows;
    double *values = TAKE(scratch, sparse_size(couplings) * op->depth, double);
    if (!values) return;
    blend_columns(between->down, couplings->value, fine_depth, values, op->depth,
                  sparse_size(couplings));
    couplings->value = values;
    couplings->depth = op->depth;
    grid_function *const from[] = {&fine->east, &fine->north, &fine->north_east, &fine->north_west};
    const grid_function *const to[] = {&merged->east, &merged->north, &merged->north_east,
                                       &merged->north_west};
    for (size_t n = 0; n < COUNT_OF(from); n++) {
        blend_now(between, from[n], to[n], between->down);
        grid_function_release(from[n], &fine->shape, memory);
    }
    grid_function_release(&fine->diagonal, &fine->shape, memory);
}

vertical_transfer *vertical_transfer_create(grid_operator *op, int group, bool linear, pool *memory,
                                            pool *scratch) {
    mg_grid *grid = op->grid;
    const int nz = grid->shape.nz, fine_depth = op->depth;
    vertical_transfer *between = TAKE(memory, 1, vertical_transfer);
    if (!between) return NULL;
    *between = (vertical_transfer){
        *grid, grid, allocate_groups(nz, group, memory),
        plan_prolongation(&grid->vertical, group, linear, memory),
        .of_term = {allocate_groups(nz, group, memory), allocate_groups(nz, group, memory)}};
    mg_grid *fine = &between->unmerged;
    between->of_term[TERM_SHARE] = between->down;
    between->of_u = (blending){&grid->u, &fine->u, between->up};
    between->of_rhs = (blending){&fine->rhs, &grid->rhs, between->down};
    bool *pins = TAKE(memory, (size_t)op->basins * (nz / group), bool);
    *grid = (mg_grid){.kernel = fine->kernel,
                      .vertical = vertical_profiles_allocate(nz / group, memory),
                      .pins = pins,
                      .queue.workers = fine->queue.workers};
    op->depth = MAX(fine_depth / group, 1);
    operator_allocate_stencil(op, fine->nine_points, memory);
    if (memory->failed) return NULL;
    for (size_t n = 0; n < (size_t)op->basins * nz; n++) pins[n / group] |= fine->pins[n];
    merge_profiles(between);
    merge_couplings(between, op, fine_depth, memory, scratch);
    int depths[LUMPED_TERMS];
    for (int term = 0; term < LUMPED_TERMS; term++)
        depths[term] = (lattice_term(fine, term)->depth + group - 1) / group;
    if (group == nz) depths[TERM_G] = 0;
    memory->failed |= scratch->failed;
    operator_compile(op, depths, memory);
    return memory->failed ? NULL : between;
}

/* ---- In the cycle ---- */

void vertical_restrict(vertical_transfer *between) {
    const border_unknowns *unmerged = &between->unmerged.border, *merged = &between->merged->border;
    blend_columns(between->down, unmerged->rhs, unmerged->nz, merged->rhs, merged->nz,
                  (size_t)merged->count);
    queue_blend(between, &between->of_rhs);
    pipeline_run(&between->unmerged.queue);
}

void vertical_queue_prolongation(vertical_transfer *between) {
    const border_unknowns *unmerged = &between->unmerged.border, *merged = &between->merged->border;
    blend_columns(between->up, merged->u, merged->nz, unmerged->u, unmerged->nz,
                  (size_t)merged->count);
    queue_blend(between, &between->of_u);
}
