/* The preconditioner of Lewis and Rehm (1980), sections 3 and 4:
 *   z = S L^+ S r,   S = sqrt(diag L / diag A),
 * where L is the no-flux problem on the whole box, with even steps and each level's mean a and g.
 * The box is a solver of its own: L^+ is its fast transforms, or failing those one cycle. */
#include "solvers/modal/line_transform.h"
#include "solvers/solver.h"

#include <string.h>

typedef struct {
    icmg_solver *box;
    double *scale; /* [nz][nodes] S; 0 over land */
} scaled_poisson;

static icmg_status check_problem(const discrete_system *system, icmg_error *error) {
    const char *other = system->symmetric ? "cg" : "gcr";
    const char *irregularity = mesh_irregularity(&system->mesh);
    if (!irregularity && system->mesh.nz > 1 && !levels_are_coupled(system)) irregularity = "g = 0";
    if (irregularity)
        return fail(error, ICMG_UNSUPPORTED,
                    "poisson-cg needs a plain box, but this problem has %s; use auto, mg or %s",
                    irregularity, other);
    if (system->c.largest > 0)
        return fail(error, ICMG_UNSUPPORTED,
                    "poisson-cg needs c = 0, but this problem has c > 0; use auto, mg or %s",
                    other);
    for (int basin = 0; basin < system->coasts.basin_count; basin++)
        if (!basin_is_singular(system, basin))
            return fail(error, ICMG_UNSUPPORTED,
                        "poisson-cg needs noflux walls, or periodic axes and no land, but the "
                        "walls are %s; use auto, mg or %s",
                        system->mesh.whole.walls == ICMG_WALLS_FIXED ? "fixed" : "mean", other);
    return ICMG_OK;
}

static double mean_of(const double *values, int count) {
    double sum = 0;
    for (int n = 0; n < count; n++) sum += values[n];
    return sum / count;
}

/* Geometric, so that g / a keeps its value where the two vary together. */
static double *level_means(const discrete_system *system, const coefficient *value, int levels,
                           pool *scratch) {
    double *means = TAKE(scratch, system->mesh.nz, double);
    for (int k = 0; k < levels && means; k++) {
        double logarithms = 0;
        for (int node = 0; node < system->mesh.nodes; node++)
            if (system->area[node] > 0)
                logarithms +=
                    log(coefficient_row(value, node / system->mesh.nx, k)[node % system->mesh.nx]);
        means[k] = value->profile[k] * exp(logarithms / (double)system->wet_cells);
    }
    return means;
}

static icmg_status create_box(const icmg_solver *solver, icmg_solver **box, pool *scratch,
                              icmg_error *error) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    const icmg_problem problem = {
        .nx = (size_t)mesh->nx,
        .ny = (size_t)mesh->ny,
        .nz = (size_t)mesh->nz,
        .dx = mean_of(mesh->x.dual, mesh->nx) * mean_of(mesh->cosine, mesh->ny),
        .dy = mean_of(mesh->y.dual, mesh->ny),
        .dz = mesh->dz,
        .a = icmg_profile(level_means(system, &system->a, mesh->nz, scratch)),
        .g = icmg_profile(level_means(system, &system->g, mesh->nz - 1, scratch)),
        .walls = ICMG_WALLS_NOFLUX,
        .periodic = (mesh->x.periodic ? ICMG_X : 0) | (mesh->y.periodic ? ICMG_Y : 0)};
    if (scratch->failed) return ICMG_NO_MEMORY;
    icmg_options options = {.method = ICMG_METHOD_MODAL,
                            .threads = solver->options.threads,
                            .precision = solver->options.precision,
                            .isa = solver->options.isa};
    if (line_transforms_exist() && icmg_create(&problem, &options, box, NULL) == ICMG_OK)
        return ICMG_OK;
    options.method = ICMG_METHOD_CG;
    options.pre_sweeps = options.post_sweeps = 2; /* the cycle stands for an exact solve */
    return icmg_create(&problem, &options, box, error);
}

typedef struct {
    const discrete_system *system;
    const double *water; /* positive there */
    double *diagonal;    /* [nz] of the balances, over dz */
} column_diagonal;

static void add_face(const column_diagonal *column, int neighbour, const double *conductance,
                     size_t level_step) {
    const coefficient *a = &column->system->a;
    for (int k = 0; k < column->system->mesh.nz && column->water[neighbour] > 0; k++)
        column->diagonal[k] += a->profile[k] * conductance[MIN(k, a->depth - 1) * level_step];
}

static void add_faces(const column_diagonal *column, int i, int j) {
    const discrete_system *system = column->system;
    const size_t nodes = (size_t)system->mesh.nodes;
    const int nx = system->mesh.nx, node = j * nx + i;
    if (i > 0) add_face(column, node - 1, system->east + node - 1, nodes);
    if (j > 0) add_face(column, node - nx, system->north + node - nx, nodes);
    if (i + 1 < nx) add_face(column, node + 1, system->east + node, nodes);
    if (j + 1 < system->mesh.ny) add_face(column, node + nx, system->north + node, nodes);
    const link_table *seams = &system->edges;
    if (i > 0 && j > 0 && i + 1 < nx && j + 1 < system->mesh.ny) return;
    FOR_SPANS(face, &seams->groups, j) {
        if (seams->i[face->begin] == i)
            add_face(column, system->tile.ring_node[face->target],
                     seams->weight + (size_t)face->begin * seams->depth, 1);
    }
}

/* Faces to land count in neither diagonal, or S would jump along every coast. */
static void find_diagonal(column_diagonal *column, int node) {
    const discrete_system *system = column->system;
    const int i = node % system->mesh.nx, j = node / system->mesh.nx;
    column->diagonal[0] = 0;
    for (int k = 0; k + 1 < system->mesh.nz; k++) {
        const double g = system->area[node] * coefficient_row(&system->g, j, k)[i];
        column->diagonal[k] += g * system->upper[k];
        column->diagonal[k + 1] = g * system->lower[k + 1];
    }
    add_faces(column, i, j);
}

static void find_scale(const scaled_poisson *method, const discrete_system *system, pool *scratch) {
    const mesh_geometry *mesh = &system->mesh;
    column_diagonal of_a = {system, system->area, TAKE(scratch, mesh->nz, double)};
    column_diagonal of_l = {&method->box->system, system->area, TAKE(scratch, mesh->nz, double)};
    for (int node = 0; node < mesh->nodes && !scratch->failed; node++) {
        if (system->area[node] == 0) continue;
        find_diagonal(&of_a, node);
        find_diagonal(&of_l, node);
        for (int k = 0; k < mesh->nz; k++)
            method->scale[(size_t)k * mesh->nodes + node] =
                of_a.diagonal[k] > 0 ? sqrt(of_l.diagonal[k] / of_a.diagonal[k]) : 0;
    }
}

static icmg_status build(scaled_poisson *method, icmg_solver *solver, pool *scratch,
                         icmg_error *error) {
    const mesh_geometry *mesh = &solver->system.mesh;
    const icmg_status status = create_box(solver, &method->box, scratch, error);
    if (status) return status;
    method->scale = TAKE(&solver->memory, (size_t)mesh->nz * mesh->nodes, double);
    if (!method->scale || !krylov_vector(&method->box->space, KRYLOV_R)) return ICMG_NO_MEMORY;
    find_scale(method, &solver->system, scratch);
    solver->memory.bytes +=
        method->box->memory.bytes + method->box->cycle_memory.bytes + sizeof *method->box;
    return ICMG_OK;
}

static icmg_status create(icmg_solver *solver, void **data, icmg_error *error) {
    icmg_status status = check_problem(&solver->system, error);
    if (status) return status;
    *data = TAKE(&solver->memory, 1, scaled_poisson);
    if (!*data) return ICMG_NO_MEMORY;
    pool scratch = {0};
    status = build(*data, solver, &scratch, error);
    return pool_close(&scratch, &solver->memory) ? status : ICMG_NO_MEMORY;
}

/* w = S r, from balances over the problem's volumes to balances over the box's. */
static void scale_residual(const icmg_solver *solver, const scaled_poisson *method,
                           const double *restrict r, double *restrict w) {
    const mesh_geometry *mesh = &solver->system.mesh;
    const size_t nx = (size_t)mesh->nx, ny = (size_t)mesh->ny;
    const double inverse_area = 1 / method->box->system.area[0];
#pragma omp parallel for num_threads(solver->space.threads)
    for (size_t line = 0; line < ny * mesh->nz; line++) {
        const double *area = solver->system.area + line % ny * nx;
        for (size_t i = 0, at = line * nx; i < nx; i++, at++)
            w[at] = method->scale[at] * (area[i] * inverse_area) * r[at];
    }
}

static void scale_correction(const icmg_solver *solver, const double *restrict scale,
                             double *restrict z) {
    const size_t count = (size_t)solver->system.mesh.nodes * solver->system.mesh.nz;
#pragma omp parallel for num_threads(solver->space.threads)
    for (size_t n = 0; n < count; n++) z[n] *= scale[n];
}

static void remove_null_part(icmg_solver *solver, double *vector) {
    correct_means(solver, vector_field(solver, vector), NULL);
}

/* z = L^+ w, which overwrites w. */
static icmg_status invert_box(icmg_solver *box, double *w, double *z) {
    remove_null_part(box, w);
    if (box->corrector) return box->corrector->correct(box, box->corrector_data, w, z, 0);
    vector_precondition(box, w, z, true);
    remove_null_part(box, z);
    return ICMG_OK;
}

/* A's null space is taken out on both sides. The whole is then symmetric even for a residual that
 * round-off has made inconsistent, and no direction strays into that space. */
static icmg_status correct(icmg_solver *solver, void *data, double *r, double *z, double gain) {
    const scaled_poisson *method = data;
    double *w = method->box->space.vectors[KRYLOV_R];
    (void)gain;
    memcpy(z, r, sizeof *z * solver->system.mesh.nodes * solver->system.mesh.nz);
    remove_null_part(solver, z);
    scale_residual(solver, method, z, w);
    const icmg_status status = invert_box(method->box, w, z);
    scale_correction(solver, method->scale, z);
    remove_null_part(solver, z);
    return status;
}

static void destroy(void *data) { icmg_destroy(((scaled_poisson *)data)->box); }

const corrector scaled_poisson_corrector = {
    .accelerator = ICMG_METHOD_CG, .create = create, .correct = correct, .destroy = destroy};
