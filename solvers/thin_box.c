#include "solvers/thin_box.h"

double thin_conductance(const compact_operator *op, int axis, const int cell[3], int side) {
    const double inner = thin_face_value(op, axis, cell, side) / (op->step[axis] * op->step[axis]);
    if (!thin_is_outer_face(op, axis, cell, side)) return inner;
    if (op->faces[axis][side] == FACE_DIRICHLET) return 2 * inner;
    return op->faces[axis][side] == FACE_PERIODIC && op->count[axis] > 1 ? inner : 0;
}

static double largest_of(const double *values, size_t count) {
    double largest = 0;
    for (size_t n = 0; values && n < count; n++) largest = MAX(largest, values[n]);
    return largest;
}

bool thin_is_singular(const compact_operator *op) {
    for (int axis = 0; axis < 3; axis++)
        if (op->faces[axis][0] == FACE_DIRICHLET || op->faces[axis][1] == FACE_DIRICHLET)
            return false;
    return largest_of(op->helmholtz, thin_cells(op)) == 0;
}

static double largest_conductance(const compact_operator *op, int axis) {
    const size_t faces = thin_level_faces(op, axis) * (size_t)(op->count[2] + (axis == 2));
    return largest_of(op->tensor[axis][axis], faces) / (op->step[axis] * op->step[axis]);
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
        double *ones = TAKE(&scratch, double, system.size);
        if (!ones) return fail(error, ICMG_NO_MEMORY, "no memory for the null vector");
        for (size_t n = 0; n < system.size; n++) ones[n] = 1;
        system.null_vector = ones;
    }
    const icmg_status status = icmg_krylov_create(&system, options, krylov, error);
    pool_free(&scratch);
    return status;
}
