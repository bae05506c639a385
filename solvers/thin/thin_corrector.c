/* The methods for thin domains on a plain problem: a box with no-flux walls, which is the general
 * operator with a diagonal tensor. */
#include "solvers/solver.h"
#include "solvers/thin/thin.h"

#include <stdlib.h>

typedef struct {
    pool memory;
    compact_operator op;
    thin_solver *method;
} thin_box;

static bool is_even(const double *steps, int count) {
    for (int n = 1; n < count; n++)
        if (fabs(steps[n] - steps[0]) > 1e-12 * steps[0]) return false;
    return true;
}

static const char *obstacle(const discrete_system *system) {
    const mesh_geometry *mesh = &system->mesh;
    if (mesh_irregularity(mesh)) return mesh_irregularity(mesh);
    if (mesh->nz > 1 && !levels_are_coupled(system)) return "g = 0";
    if (mesh->whole.walls != ICMG_WALLS_NOFLUX || mesh->x.periodic || mesh->y.periodic)
        return "walls other than noflux";
    if (system->wet_cells < (size_t)mesh->nodes) return "land";
    if (system->c.largest > 0) return "a c term";
    if (!is_even(mesh->x.dual, mesh->nx) || !is_even(mesh->y.dual, mesh->ny) ||
        !is_even(mesh->dz, mesh->nz) || !is_even(mesh->cosine, mesh->ny))
        return "uneven spacing";
    return NULL;
}

/* The coefficient on the face after cell (i, j, k) along an axis. */
static double face_coefficient(const discrete_system *system, int along, int node, int k) {
    const mesh_geometry *mesh = &system->mesh;
    if (along == 2)
        return system->g.profile[k] *
               coefficient_row(&system->g, node / mesh->nx, k)[node % mesh->nx];
    const double shape =
        along ? mesh->x.dual[0] / mesh->y.dual[0] : mesh->y.dual[0] / mesh->x.dual[0];
    const size_t at = (size_t)MIN(k, system->a.depth - 1) * mesh->nodes + node;
    return system->a.profile[k] * (along ? system->north : system->east)[at] / shape;
}

/* A wall's face carries no flux, so it just repeats its neighbour. */
static double *tabulate_faces(const discrete_system *system, const int count[3], int along,
                              pool *memory) {
    const int nx = count[0] + (along == 0), ny = count[1] + (along == 1),
              nz = count[2] + (along == 2);
    double *faces = TAKE(memory, (size_t)nx * ny * nz, double);
    for (size_t n = 0; faces && n < (size_t)nx * ny * nz; n++) {
        int at[3] = {(int)(n % nx), (int)(n / nx % ny), (int)(n / nx / ny)};
        at[along] = MIN(MAX(at[along] - 1, 0), count[along] - 2);
        faces[n] =
            at[along] < 0 ? 1 : face_coefficient(system, along, at[1] * count[0] + at[0], at[2]);
    }
    return faces;
}

static icmg_status create(icmg_solver *solver, void **data, icmg_error *error) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    if (obstacle(system))
        return fail(
            error, ICMG_UNSUPPORTED,
            "%s needs an even box with noflux walls, and this problem has %s; use auto, which "
            "ends its cycle with the expansion on any coast",
            icmg_method_name(solver->options.method), obstacle(system));
    thin_box *box = *data = calloc(1, sizeof *box);
    if (!box) return ICMG_NO_MEMORY;
    box->op = (compact_operator){.count = {mesh->nx, mesh->ny, mesh->nz},
                                 .step = {mesh->x.dual[0], mesh->y.dual[0], mesh->dz[0]},
                                 .threads = solver->options.threads,
                                 .isa = solver->options.isa};
    for (int along = 0; along < 3; along++)
        box->op.tensor[along][along] = tabulate_faces(system, box->op.count, along, &box->memory);
    compact_add_scratch(&box->op, &box->memory);
    if (box->memory.failed) return ICMG_NO_MEMORY;
    icmg_options options = solver->options;
    options.zero_guess = 1;
    return thin_create(&box->op, &options, &box->method, error);
}

/* Our operator is -L. */
static icmg_status correct(icmg_solver *solver, void *data, double *r, double *z, double gain) {
    (void)gain;
    krylov_combine(&solver->space, -1, r, 0, r);
    krylov_combine(&solver->space, 0, r, 0, z);
    const icmg_status status = thin_solve(((thin_box *)data)->method, r, z, &solver->inner);
    correct_means(solver, vector_field(solver, z), NULL);
    return status == ICMG_STALLED ? ICMG_OK : status;
}

static void destroy(void *data) {
    thin_box *box = data;
    thin_destroy(box->method);
    pool_free(&box->memory);
    free(box);
}

const corrector thin_corrector = {.create = create, .correct = correct, .destroy = destroy};
