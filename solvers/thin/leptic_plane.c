#include "solvers/thin/leptic_plane.h"

#include "solvers/thin/thin_box.h"

enum { MOST_ITERATIONS = 40 };

/* One solve should leave too little for a second to be needed. */
static const double SHARE_OF_TOLERANCE = 0.1;
static const double TIGHTEST_TOLERANCE = 1e-12;

static double *depth_average(const double *values, size_t level_size, int levels, pool *memory) {
    double *mean = values ? TAKE(memory, level_size, double) : NULL;
    for (int k = 0; mean && k < levels; k++)
        for (size_t n = 0; n < level_size; n++) mean[n] += values[k * level_size + n] / levels;
    return mean;
}

/* It borrows the scratch of `op`, which is larger. */
static compact_operator average_operator(const compact_operator *op, pool *memory) {
    compact_operator flat = {.count = {op->count[0], op->count[1], 1},
                             .step = {op->step[0], op->step[1], op->step[2]},
                             .threads = op->threads,
                             .isa = op->isa,
                             .padded = op->padded,
                             .flux = {op->flux[0], op->flux[1], op->flux[2]}};
    for (int m = 0; m < 2; m++)
        for (int n = 0; n < 2; n++) {
            flat.faces[m][n] = op->faces[m][n];
            flat.tensor[m][n] =
                depth_average(op->tensor[m][n], thin_level_faces(op, m), op->count[2], memory);
        }
    flat.tensor[2][2] = TAKE(memory, 2 * thin_columns(op), double);
    flat.helmholtz = depth_average(op->helmholtz, thin_columns(op), op->count[2], memory);
    return flat;
}

/* The cycle's a and c in one cell, where a Dirichlet face acts as c. Returns log(Cxx / Cyy). */
static double describe_cell(const compact_operator *flat, const int cell[3], double *a, double *c) {
    double along[2] = {0};
    for (int axis = 0; axis < 2; axis++)
        for (int side = 0; side < 2; side++) {
            along[axis] += thin_face_value(flat, axis, cell, side) / 2;
            if (flat->faces[axis][side] == FACE_DIRICHLET &&
                thin_is_outer_face(flat, axis, cell, side))
                *c += thin_conductance(flat, axis, cell, side);
        }
    *a = sqrt(along[0]) * sqrt(along[1]);
    return log(along[0] / along[1]);
}

static bool wraps(const compact_operator *flat, int axis) {
    return flat->faces[axis][0] == FACE_PERIODIC || flat->count[axis] == 1;
}

static icmg_status create_cycle(leptic_plane *plane, const icmg_options *options,
                                icmg_error *error) {
    const compact_operator *flat = &plane->averaged;
    const size_t columns = thin_columns(flat);
    pool scratch = {0};
    double *a = TAKE(&scratch, 2 * columns, double), logarithms = 0;
    if (!a) return fail(error, ICMG_NO_MEMORY, "no memory for the horizontal problem");
    double *c = a + columns;
    size_t n = 0;
    for (int j = 0; j < flat->count[1]; j++)
        for (int i = 0; i < flat->count[0]; i++, n++) {
            c[n] = flat->helmholtz ? flat->helmholtz[n] : 0;
            logarithms += describe_cell(flat, (int[]){i, j, 0}, &a[n], &c[n]);
        }
    /* The steps take up the mean anisotropy. */
    const double stretch = exp(logarithms / (4 * (double)columns));
    const icmg_problem problem = {.nx = (size_t)flat->count[0],
                                  .ny = (size_t)flat->count[1],
                                  .nz = 1,
                                  .dx = flat->step[0] / stretch,
                                  .dy = flat->step[1] * stretch,
                                  .a = icmg_array(a, ICMG_Y | ICMG_X),
                                  .c = icmg_array(c, ICMG_Y | ICMG_X),
                                  .walls = ICMG_WALLS_NOFLUX,
                                  .periodic = wraps(flat, 0) * ICMG_X + wraps(flat, 1) * ICMG_Y};
    const icmg_options machine = {.method = ICMG_METHOD_MG,
                                  .threads = options->threads,
                                  .precision = options->precision,
                                  .isa = options->isa};
    const icmg_status status = icmg_create(&problem, &machine, &plane->cycle, error);
    pool_free(&scratch);
    return status;
}

static int apply_averaged(void *context, const double *in, double *out) {
    compact_apply(&((const leptic_plane *)context)->averaged, in, out);
    return 0;
}

/* The cycle's rows differ from L's by a constant factor, which GCR does not feel. */
static int run_cycle(void *context, const double *in, double *out) {
    return icmg_precondition(((leptic_plane *)context)->cycle, in, out, NULL) != ICMG_OK;
}

icmg_status leptic_plane_create(leptic_plane *plane, const compact_operator *op,
                                const icmg_options *options, pool *memory, icmg_error *error) {
    plane->averaged = average_operator(op, memory);
    if (memory->failed) return fail(error, ICMG_NO_MEMORY, "no memory for the averaged tensor");
    const icmg_status status = create_cycle(plane, options, error);
    if (status) return status;
    const double wanted = options->max_norm ? 0 : SHARE_OF_TOLERANCE * options->tolerance;
    const icmg_options inner = {.method = ICMG_METHOD_GCR,
                                .tolerance = MAX(wanted, TIGHTEST_TOLERANCE),
                                .max_iterations = MOST_ITERATIONS,
                                .threads = options->threads,
                                .zero_guess = 1};
    const icmg_operator system = {
        .context = plane, .apply = apply_averaged, .precondition = run_cycle};
    return thin_create_krylov(&plane->averaged, system, &inner, &plane->krylov, error);
}

icmg_status leptic_plane_solve(leptic_plane *plane, const double *rhs, double *phi,
                               icmg_error *error) {
    icmg_report report;
    const icmg_status status = icmg_krylov_solve(plane->krylov, rhs, phi, &report);
    /* The cycle fails only if it cannot allocate its vectors. */
    if (status == ICMG_CALLBACK_FAILED) return fail(error, ICMG_NO_MEMORY, "no memory for a cycle");
    if (status != ICMG_NO_MEMORY && status != ICMG_BAD_INPUT) return ICMG_OK;
    return fail(error, status, "horizontal stage: %s", report.error.message);
}

void leptic_plane_destroy(leptic_plane *plane) {
    icmg_krylov_destroy(plane->krylov);
    icmg_destroy(plane->cycle);
}
