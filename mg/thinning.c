#include "mg/thinning.h"

/* A column is thin when its gentlest vertical mode outweighs the horizontal diagonal this much. */
static const double THIN = 4;

bool graph_is_thin(const graph *net) {
    const vertical_profiles *vertical = &net->vertical;
    for (int n = 0; n < net->count; n++) {
        const double *diagonal = sparse_find(&net->stiffness, n, n);
        if (net->nodes[n].kind != NODE_WATER || net->nodes[n].home >= HOME_DIRECT) continue;
        double resistance = 0, horizontal = 0;
        for (int k = 0; k < vertical->nz; k++) {
            horizontal += vertical->weight[k] * diagonal[k % net->stiffness.depth];
            if (k)
                resistance +=
                    1 / (vertical->weight[k] * vertical->lower[k] * node_value(&net->g, n, k - 1));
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
    double *merged = TAKE(memory, double, size);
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
static vertical_profiles merge_profiles(const vertical_profiles *thick, int group,
                                        const double *c_weight, pool *memory) {
    const vertical_profiles thin = vertical_profiles_allocate(thick->nz / group, memory);
    for (int k = 0, top = 0; k < thin.nz && !memory->failed; k++, top += group) {
        thin.thickness[k] = sum_of(thick->thickness + top, group);
        thin.weight[k] = sum_of(thick->weight + top, group);
        thin.sink[k] = sum_of(c_weight + top, group) / thin.weight[k];
        if (!k) continue;
        const double shortening =
            sum_of(thick->thickness + top - 1, 2) / sum_of(thin.thickness + k - 1, 2);
        const double conductance = thick->lower[top] * thick->weight[top] * shortening;
        thin.lower[k] = conductance / thin.weight[k];
        thin.upper[k - 1] = conductance / thin.weight[k - 1];
    }
    return thin;
}

graph graph_thin(const graph *thick, int group, pool *memory, pool *scratch) {
    const vertical_profiles *vertical = &thick->vertical;
    const sparse *stiffness = &thick->stiffness;
    graph thin = *thick;
    double *last_of_group = TAKE(scratch, double, vertical->nz);
    double *c_weight = TAKE(scratch, double, vertical->nz);
    if (scratch->failed) return thin;
    for (int k = 0; k < vertical->nz; k++) {
        last_of_group[k] = k % group == group - 1;
        c_weight[k] = vertical->weight[k] * vertical->sink[k];
    }
    thin.vertical = merge_profiles(vertical, group, c_weight, memory);
    thin.stiffness.depth = MAX(stiffness->depth / group, 1);
    thin.stiffness.value = merge_levels(stiffness->value, sparse_size(stiffness), stiffness->depth,
                                        group, vertical->weight, scratch);
    thin.g = merge_field(&thick->g, thick->count, group, last_of_group, scratch);
    thin.c = merge_field(&thick->c, thick->count, group, c_weight, scratch);
    thin.share = merge_field(&thick->share, thick->count, group, vertical->weight, scratch);
    return thin;
}

/* Linear between the centres of pairs, and constant beyond the first and last. */
static void interpolate_level(const vertical_profiles *thick, int k, level_blend *blend) {
    const int own = k / 2, other = k % 2 ? own + 1 : own - 1;
    if (other < 0 || other >= thick->nz / 2) return;
    const double *dz = thick->thickness;
    const double far = dz[k ^ 1] / (sum_of(dz + 2 * own, 2) + sum_of(dz + 2 * other, 2));
    *blend = (level_blend){MIN(own, other), 2, blend->weight};
    blend->weight[own < other] = far;
    blend->weight[own > other] = 1 - far;
}

thinning *thinning_create(const graph *thick, int group, bool linear, kernel_choice kernel,
                          pool *memory) {
    const vertical_profiles *vertical = &thick->vertical;
    const size_t nz = (size_t)vertical->nz;
    thinning *between = TAKE(memory, thinning, 1);
    level_blend *down = TAKE(memory, level_blend, nz / group), *up = TAKE(memory, level_blend, nz);
    double *down_weights = TAKE(memory, double, nz), *up_weights = TAKE(memory, double, 2 * nz);
    if (memory->failed) return NULL;
    *between = (thinning){.down = down, .up = up};
    level_create(&between->thick, thick, kernel, memory);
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

static void queue_blend(thinning *between, bool upward) {
    const thinning_kernels *kernels = PICK_KERNELS(thinning_kernels, between->thick.kernel);
    pipeline_add(&between->thick.queue,
                 (stage){.run = kernels->blend, .subject = between, .argument = upward});
}

void thinning_restrict(thinning *between) {
    const extra_columns *thick = &between->thick.extras, *thin = &between->thin->extras;
    blend_columns(between->down, thick->rhs, thick->nz, thin->rhs, thin->nz, thin->count);
    queue_blend(between, false);
    pipeline_run(&between->thick.queue);
}

void thinning_queue_prolongation(thinning *between) {
    const extra_columns *thick = &between->thick.extras, *thin = &between->thin->extras;
    blend_columns(between->up, thin->u, thin->nz, thick->u, thick->nz, thin->count);
    queue_blend(between, true);
}
