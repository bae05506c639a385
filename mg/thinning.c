#include "mg/thinning.h"

/* Means of pairs of levels, weighted by `weight`. */
static double *merge_pairs(const double *values, size_t count, int depth, const double *weight,
                           pool *memory) {
    if (depth == 1 || !values) return (double *)values;
    double *merged = TAKE(memory, double, count *(size_t)(depth / 2));
    for (size_t n = 0; merged && n < count * (size_t)(depth / 2); n++) {
        const double *pair = weight + 2 * n % (size_t)depth, total = pair[0] + pair[1];
        merged[n] = total > 0 ? (pair[0] * values[2 * n] + pair[1] * values[2 * n + 1]) / total : 0;
    }
    return merged;
}

static node_field merge_field(const node_field *field, int count, const double *weight,
                              pool *memory) {
    return (node_field){MAX(field->depth / 2, 1),
                        merge_pairs(field->values, (size_t)count, field->depth, weight, memory)};
}

/* A coarse interface has the g of the fine one that it coincides with. */
static vertical_profiles merge_profiles(const vertical_profiles *thick, pool *memory) {
    const vertical_profiles thin = vertical_profiles_allocate(thick->nz / 2, memory);
    for (int k = 0; k < thin.nz && !memory->failed; k++) {
        const double *weight = thick->weight + 2 * k, *sink = thick->sink + 2 * k;
        thin.thickness[k] = thick->thickness[2 * k] + thick->thickness[2 * k + 1];
        thin.weight[k] = weight[0] + weight[1];
        thin.sink[k] = (weight[0] * sink[0] + weight[1] * sink[1]) / thin.weight[k];
        if (!k) continue;
        const double shortening = (thick->thickness[2 * k - 1] + thick->thickness[2 * k]) /
                                  (thin.thickness[k - 1] + thin.thickness[k]);
        const double conductance = thick->lower[2 * k] * weight[0] * shortening;
        thin.lower[k] = conductance / thin.weight[k];
        thin.upper[k - 1] = conductance / thin.weight[k - 1];
    }
    return thin;
}

graph graph_thin(const graph *thick, pool *memory, pool *scratch) {
    const vertical_profiles *vertical = &thick->vertical;
    const sparse *stiffness = &thick->stiffness;
    graph thin = *thick;
    double *lower_of_pair = TAKE(scratch, double, vertical->nz);
    double *c_weight = TAKE(scratch, double, vertical->nz);
    if (scratch->failed) return thin;
    for (int k = 0; k < vertical->nz; k++) {
        lower_of_pair[k] = k % 2;
        c_weight[k] = vertical->weight[k] * vertical->sink[k];
    }
    thin.vertical = merge_profiles(vertical, memory);
    thin.stiffness.depth = MAX(stiffness->depth / 2, 1);
    thin.stiffness.value = merge_pairs(stiffness->value, sparse_size(stiffness), stiffness->depth,
                                       vertical->weight, scratch);
    thin.g = merge_field(&thick->g, thick->count, lower_of_pair, scratch);
    thin.c = merge_field(&thick->c, thick->count, c_weight, scratch);
    thin.share = merge_field(&thick->share, thick->count, vertical->thickness, scratch);
    return thin;
}

/* Linear between the coarse centres, and constant beyond the first and last. */
static level_blend interpolate_level(const vertical_profiles *thick, int k, bool linear) {
    const int own = k / 2, other = k % 2 ? own + 1 : own - 1;
    if (!linear || other < 0 || other >= thick->nz / 2) return (level_blend){{own, own}, {1, 0}};
    const double *dz = thick->thickness;
    const double far = dz[k ^ 1] / (dz[k] + dz[k ^ 1] + dz[2 * other] + dz[2 * other + 1]);
    return (level_blend){{own, other}, {1 - far, far}};
}

thinning *thinning_create(const graph *thick, kernel_choice kernel, icmg_prolongation prolongation,
                          pool *memory) {
    const vertical_profiles *vertical = &thick->vertical;
    thinning *between = TAKE(memory, thinning, 1);
    level_blend *down = TAKE(memory, level_blend, vertical->nz / 2);
    level_blend *up = TAKE(memory, level_blend, vertical->nz);
    if (memory->failed) return NULL;
    *between = (thinning){.down = down, .up = up};
    level_create(&between->thick, thick, kernel, memory);
    for (int k = 0; k < vertical->nz; k++) {
        up[k] = interpolate_level(vertical, k, prolongation == ICMG_PROLONGATION_LINEAR);
        down[k / 2].source[k % 2] = k;
        down[k / 2].weight[k % 2] =
            vertical->weight[k] / (vertical->weight[k] + vertical->weight[k ^ 1]);
    }
    return memory->failed ? NULL : between;
}

static void blend_columns(const level_blend *blends, const double *from, int from_nz, double *to,
                          int to_nz, int count) {
    for (int n = 0; n < count; n++, from += from_nz, to += to_nz)
        for (int k = 0; k < to_nz; k++)
            to[k] = blends[k].weight[0] * from[blends[k].source[0]] +
                    blends[k].weight[1] * from[blends[k].source[1]];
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
