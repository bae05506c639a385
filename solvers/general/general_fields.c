/* Reads the general problem's coefficients at the points where they are needed. */
#include "solvers/general/general_parts.h"

static bool spans(icmg_field field, int way) { return field.shape >> way & 1; }

double box_value(icmg_field field, double fallback, triple size, triple at) {
    if (!field.shape) return fallback;
    if (field.shape == ICMG_CONSTANT) return field.constant;
    size_t index = 0;
    for (int way = 2; way >= 0; way--)
        if (spans(field, way)) index = index * size.along[way] + at.along[way];
    return field.values[index];
}

/* A value along one axis, from two points of phi. */
typedef struct {
    int index[2];
    double weight[2];
} blend;

static blend single(int index) { return (blend){{index, index}, {1, 0}}; }

/* The value `distance` steps beyond the edge. */
static blend beyond(const compact_operator *op, int way, int side, double distance) {
    const int last = op->count[way] - 1;
    if (is_periodic(op, way))
        return (blend){{side ? last : 0, side ? 0 : last}, {1 - distance, distance}};
    return (blend){{side ? last : 0, side ? MAX(last - 1, 0) : MIN(1, last)},
                   {1 + distance, -distance}};
}

static double blended(const compact_operator *op, icmg_field field, const blend blends[3]) {
    double sum = 0;
    for (int k = 0; k < 1 + (blends[2].weight[1] != 0); k++)
        for (int j = 0; j < 1 + (blends[1].weight[1] != 0); j++)
            for (int i = 0; i < 1 + (blends[0].weight[1] != 0); i++) {
                const triple at = {{blends[0].index[i], blends[1].index[j], blends[2].index[k]}};
                sum += blends[0].weight[i] * blends[1].weight[j] * blends[2].weight[k] *
                       box_value(field, 0, phi_size(op), at);
            }
    return sum;
}

static bool is_uniform(icmg_field field) { return !field.shape || field.shape == ICMG_CONSTANT; }

double continued_value(const compact_operator *op, icmg_field field, double fallback, triple at) {
    if (is_uniform(field)) return box_value(field, fallback, at, at);
    blend blends[3];
    for (int way = 0; way < 3; way++) {
        const int index = at.along[way], side = index > 0;
        const bool repeats = op->grid == ICMG_GRID_B && op->faces[way][side] == FACE_NEUMANN;
        blends[way] =
            index >= 0 && index < op->count[way] ? single(index) : beyond(op, way, side, !repeats);
    }
    return blended(op, field, blends);
}

double value_at_flux(const compact_operator *op, icmg_field field, double fallback, int part,
                     triple at, bool extrapolate) {
    if (is_uniform(field)) return box_value(field, fallback, at, at);
    blend blends[3];
    for (int way = 0; way < 3; way++) {
        const int index = at.along[way];
        if (!is_between(op, part, way) || !spans(field, way))
            blends[way] = single(index);
        else if (index > 0 && index < op->count[way])
            blends[way] = (blend){{index - 1, index}, {0.5, 0.5}};
        else if (is_periodic(op, way))
            blends[way] = beyond(op, way, 0, 0.5);
        else
            blends[way] = beyond(op, way, index > 0, extrapolate ? 0.5 : 0);
    }
    return blended(op, field, blends);
}

void tensor_range(const compact_operator *op, const icmg_general_problem *problem, int row,
                  int column, triple at, double range[2]) {
    const icmg_field field = problem->tensor[row][column];
    const triple size = problem->staggered ? flux_size(op, row) : phi_size(op);
    range[0] = range[1] = box_value(field, row == column, size, at);
    if (!problem->staggered || is_uniform(field)) return;
    for (int way = 0; way < 3; way++) at.along[way] += is_between(op, row, way);
    const double opposite = box_value(field, row == column, size, at);
    range[opposite > range[0]] = opposite;
}
