#include "solvers/thin/thin_box.h"

double thin_conductance(const compact_operator *op, int across, const int cell[3], int side) {
    const double inner =
        thin_face_value(op, across, cell, side) / (op->step[across] * op->step[across]);
    if (!thin_is_outer_face(op, across, cell, side)) return inner;
    if (op->faces[across][side] == FACE_DIRICHLET) return 2 * inner;
    return op->faces[across][side] == FACE_PERIODIC && op->count[across] > 1 ? inner : 0;
}

static double largest_of(const double *values, size_t count) {
    double largest = 0;
    for (size_t n = 0; values && n < count; n++) largest = MAX(largest, values[n]);
    return largest;
}

bool thin_is_singular(const compact_operator *op) {
    for (int across = 0; across < 3; across++)
        if (op->faces[across][0] == FACE_DIRICHLET || op->faces[across][1] == FACE_DIRICHLET)
            return false;
    return largest_of(op->helmholtz, thin_cells(op)) == 0;
}

static double largest_conductance(const compact_operator *op, int across) {
    const size_t faces = thin_level_faces(op, across) * (size_t)(op->count[2] + (across == 2));
    return largest_of(op->tensor[across][across], faces) / (op->step[across] * op->step[across]);
}

static double largest_horizontal_eigenvalue(const compact_operator *op) {
    return 4 * (largest_conductance(op, 0) + largest_conductance(op, 1)) +
           largest_of(op->helmholtz, thin_cells(op));
}

double thin_amplification(const compact_operator *op) {
    double weakest = INFINITY;
    for (size_t n = thin_columns(op); n < thin_cells(op); n++)
        weakest = MIN(weakest, op->tensor[2][2][n]);
    const double gravest = 2 * sin(M_PI / (2 * op->count[2])) / op->step[2];
    return largest_horizontal_eigenvalue(op) / (weakest * gravest * gravest);
}

double thin_largest_diagonal(const compact_operator *op) {
    return largest_horizontal_eigenvalue(op) + 2 * largest_conductance(op, 2);
}

icmg_status thin_create_krylov(const compact_operator *op, icmg_operator system,
                               const icmg_options *options, icmg_krylov **krylov,
                               icmg_error *error) {
    pool scratch = {0};
    system.size = thin_cells(op);
    if (thin_is_singular(op)) {
        double *ones = TAKE(&scratch, system.size, double);
        if (!ones) return fail(error, ICMG_NO_MEMORY, "no memory for the null vector");
        for (size_t n = 0; n < system.size; n++) ones[n] = 1;
        system.null_vector = ones;
    }
    const icmg_status status = icmg_krylov_create(&system, options, krylov, error);
    pool_free(&scratch);
    return status;
}
