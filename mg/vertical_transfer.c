#include "mg/vertical_transfer.h"

/* A column is thin when its gentlest vertical mode outweighs the horizontal diagonal this much. */
static const double THIN = 4;

bool graph_is_thin(const column_graph *graph) {
    const vertical_profiles *vertical = &graph->vertical;
    for (int n = 0; n < graph->count; n++) {
        const double *diagonal = sparse_find(&graph->stiffness, n, n);
        if (graph->nodes[n].kind != NODE_WATER || graph->nodes[n].home >= HOME_DIRECT) continue;
        double resistance = 0, horizontal = 0;
        for (int k = 0; k < vertical->nz; k++) {
            horizontal += vertical->weight[k] * diagonal[k % graph->stiffness.depth];
            if (k)
                resistance += 1 / (vertical->weight[k] * vertical->lower[k] *
                                   node_value(&graph->g, n, k - 1));
        }
        /* That mode's eigenvalue is at least 4 / (resistance * sum(weight)). */
        if (THIN * horizontal * resistance > 4) return false;
    }
    return vertical->nz > 1;
}

static double sum_of(const double *values, int count) {
    double sum = 0;
    for (int n = 0; n < count; n++) sum += values[n];
    return sum;
}

/* Means of groups of levels, weighted by `weight`. */
static double *merge_levels(const double *values, size_t count, int depth, int group,
                            const double *weight, pool *memory) {
    if (depth == 1 || !values) return (double *)values;
    const size_t size = count * (size_t)(depth / group);
    double *merged = TAKE(memory, size, double);
    for (size_t n = 0; merged && n < size; n++) {
        const double *shares = weight + n * group % (size_t)depth, total = sum_of(shares, group);
        for (int k = 0; k < group && total > 0; k++)
            merged[n] += shares[k] / total * values[n * group + k];
    }
    return merged;
}

static node_field merge_field(const node_field *field, int count, int group, const double *weight,
                              pool *memory) {
    if (!field->values) return *field;
    return (node_field){
        MAX(field->depth / group, 1),
        merge_levels(field->values, (size_t)count, field->depth, group, weight, memory)};
}

/* A coarse interface has the g of the fine one that it coincides with. */
static vertical_profiles merge_profiles(const vertical_profiles *unmerged, int group,
                                        const double *c_weight, pool *memory) {
    const vertical_profiles merged = vertical_profiles_allocate(unmerged->nz / group, memory);
    for (int k = 0, top = 0; k < merged.nz && !memory->failed; k++, top += group) {
        merged.thickness[k] = sum_of(unmerged->thickness + top, group);
        merged.weight[k] = sum_of(unmerged->weight + top, group);
        merged.sink[k] = sum_of(c_weight + top, group) / merged.weight[k];
        if (!k) continue;
        const double shortening =
            sum_of(unmerged->thickness + top - 1, 2) / sum_of(merged.thickness + k - 1, 2);
        const double conductance = unmerged->lower[top] * unmerged->weight[top] * shortening;
        merged.lower[k] = conductance / merged.weight[k];
        merged.upper[k - 1] = conductance / merged.weight[k - 1];
    }
    return merged;
}

column_graph graph_coarsen_vertically(const column_graph *unmerged, int group, pool *memory,
                                      pool *scratch) {
    const vertical_profiles *vertical = &unmerged->vertical;
    const sparse *stiffness = &unmerged->stiffness;
    column_graph merged = *unmerged;
    double *last_of_group = TAKE(scratch, vertical->nz, double);
    double *c_weight = TAKE(scratch, vertical->nz, double);
    if (scratch->failed) return merged;
    for (int k = 0; k < vertical->nz; k++) {
        last_of_group[k] = k % group == group - 1;
        c_weight[k] = vertical->weight[k] * vertical->sink[k];
    }
    merged.vertical = merge_profiles(vertical, group, c_weight, memory);
    merged.stiffness.depth = MAX(stiffness->depth / group, 1);
    merged.stiffness.value = merge_levels(stiffness->value, sparse_size(stiffness),
                                          stiffness->depth, group, vertical->weight, scratch);
    merged.g = merge_field(&unmerged->g, unmerged->count, group, last_of_group, scratch);
    merged.c = merge_field(&unmerged->c, unmerged->count, group, c_weight, scratch);
    merged.share = merge_field(&unmerged->share, unmerged->count, group, vertical->weight, scratch);
    return merged;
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

vertical_transfer *vertical_transfer_create(const column_graph *unmerged, int group, bool linear,
                                            kernel_choice kernel, pool *memory) {
    const vertical_profiles *vertical = &unmerged->vertical;
    const size_t nz = (size_t)vertical->nz;
    vertical_transfer *between = TAKE(memory, 1, vertical_transfer);
    level_blend *down = TAKE(memory, nz / group, level_blend), *up = TAKE(memory, nz, level_blend);
    double *down_weights = TAKE(memory, nz, double), *up_weights = TAKE(memory, 2 * nz, double);
    if (memory->failed) return NULL;
    *between = (vertical_transfer){.down = down, .up = up};
    grid_create(&between->unmerged, unmerged, kernel, memory);
    for (int k = 0; k < vertical->nz; k++) {
        const int top = k - k % group;
        down[k / group] = (level_blend){top, group, down_weights + top};
        down_weights[k] = vertical->weight[k] / sum_of(vertical->weight + top, group);
        up[k] = (level_blend){k / group, 1, up_weights + 2 * k};
        up[k].weight[0] = 1;
        if (linear) interpolate_level(vertical, k, &up[k]);
    }
    return memory->failed ? NULL : between;
}

static void blend_columns(const level_blend *blends, const double *from, int from_nz, double *to,
                          int to_nz, int count) {
    for (int column = 0; column < count; column++, from += from_nz, to += to_nz)
        for (int k = 0; k < to_nz; k++) {
            to[k] = 0;
            for (int n = 0; n < blends[k].count; n++)
                to[k] += blends[k].weight[n] * from[blends[k].first + n];
        }
}

static void queue_blend(vertical_transfer *between, bool upward) {
    const vertical_transfer_kernels *kernels =
        PICK_KERNELS(vertical_transfer_kernels, between->unmerged.kernel);
    pipeline_add(&between->unmerged.queue,
                 (stage){.run = kernels->blend, .subject = between, .argument = upward});
}

void vertical_restrict(vertical_transfer *between) {
    const border_unknowns *unmerged = &between->unmerged.border, *merged = &between->merged->border;
    blend_columns(between->down, unmerged->rhs, unmerged->nz, merged->rhs, merged->nz,
                  merged->count);
    queue_blend(between, false);
    pipeline_run(&between->unmerged.queue);
}

void vertical_queue_prolongation(vertical_transfer *between) {
    const border_unknowns *unmerged = &between->unmerged.border, *merged = &between->merged->border;
    blend_columns(between->up, merged->u, merged->nz, unmerged->u, unmerged->nz, merged->count);
    queue_blend(between, true);
}
