#include "solvers/modal/modes.h"

#include "mg/support/lapack.h"
#include "solvers/solver.h"

/* The eigenvectors take nz^3 operations and nz^2 values. */
enum { MOST_MODES = 2048 };

icmg_status modes_check(const discrete_system *system, icmg_error *error) {
    const char *obstacle = system->mesh.has_floor                 ? "the sea floor varies"
                           : system->g.least != system->g.largest ? "g varies horizontally"
                           : system->c.least != system->c.largest ? "c varies horizontally"
                           : system->a.depth > 1 ? "a varies both horizontally and with depth"
                                                 : NULL;
    if (obstacle)
        return fail(error, ICMG_UNSUPPORTED,
                    "the modal method needs a separable problem, but %s; use auto or mg", obstacle);
    if (system->mesh.nz > MOST_MODES)
        return fail(error, ICMG_UNSUPPORTED,
                    "the modal method takes at most %d levels, but nz=%d; use auto or mg",
                    MOST_MODES, system->mesh.nz);
    return ICMG_OK;
}

static double level_a(const discrete_system *system, int k) {
    return system->a.profile[k] * system->a.largest;
}

static double level_weight(const discrete_system *system, int k) {
    return system->mesh.dz[k] * level_a(system, k);
}

/* Scaled by sqrt(dz a), the vertical operator is a symmetric tridiagonal matrix. */
static bool find_eigenvectors(const discrete_system *system, double *vectors, pool *memory) {
    const int nz = system->mesh.nz;
    pool scratch = {0};
    double *diagonal = TAKE(&scratch, nz, double), *beside = TAKE(&scratch, nz, double);
    double *work = TAKE(&scratch, 2 * (size_t)nz, double);
    int info = 0;
    for (int k = 0; k < nz && work; k++) {
        const double up = system->upper[k] / level_a(system, k);
        diagonal[k] = up + (system->lower[k] + system->c.profile[k]) / level_a(system, k);
        if (k + 1 < nz) beside[k] = -sqrt(up) * sqrt(system->lower[k + 1] / level_a(system, k + 1));
        info |= !isfinite(diagonal[k]);
    }
    if (work && !info) dstev_("V", &nz, diagonal, beside, vectors, &nz, work, &info, 1);
    return pool_close(&scratch, memory) && !info;
}

/* Makes sum(weight m^2) = 1 and the first value positive. */
static void normalise(double *shape, const double *weights, int nz) {
    double squares = 0;
    for (int k = 0; k < nz; k++) squares += weights[k] * shape[k] * shape[k];
    const double factor = copysign(1 / sqrt(squares), shape[0]);
    for (int k = 0; k < nz; k++) shape[k] *= factor;
}

/* The Rayleigh quotient as a sum of squares. LAPACK's eigenvalues are accurate only beside the
 * largest, and a free surface's may be far smaller. */
static double energy(const discrete_system *system, const double *shape) {
    const int nz = system->mesh.nz;
    double sum = 0;
    for (int k = 0; k < nz; k++) {
        const double jump = k + 1 < nz ? shape[k + 1] - shape[k] : 0;
        sum += system->mesh.dz[k] *
               (system->upper[k] * jump * jump + system->c.profile[k] * shape[k] * shape[k]);
    }
    return sum;
}

icmg_status modes_create(vertical_modes *modes, const discrete_system *system, pool *memory,
                         icmg_error *error) {
    const icmg_status status = modes_check(system, error);
    if (status) return status;
    const int nz = system->mesh.nz;
    *modes = (vertical_modes){TAKE(memory, nz, double), TAKE(memory, (size_t)nz * nz, double)};
    double *weights = TAKE(memory, nz, double);
    const bool found = weights && find_eigenvectors(system, modes->shapes, memory);
    if (memory->failed) return fail(error, ICMG_NO_MEMORY, "there is no memory for %d modes", nz);
    if (!found)
        return fail(error, ICMG_UNSUPPORTED,
                    "the vertical modes cannot be found: g / (a dz^2) is out of range; use mg");
    for (int k = 0; k < nz; k++) weights[k] = level_weight(system, k);
    for (int mode = 0; mode < nz; mode++) {
        double *shape = modes->shapes + (size_t)mode * nz;
        const bool uniform =
            mode == 0 && system->c.largest == 0 && (nz == 1 || levels_are_coupled(system));
        for (int k = 0; k < nz; k++) shape[k] = uniform ? 1 : shape[k] / sqrt(weights[k]);
        normalise(shape, weights, nz);
        modes->eigenvalues[mode] = energy(system, shape);
    }
    return ICMG_OK;
}

static void write_shapes(const vertical_modes *found, const mesh_geometry *mesh, double *shapes) {
    const size_t nz = (size_t)mesh->nz;
    double depth = 0;
    for (size_t k = 0; k < nz; k++) depth += mesh->dz[k];
    for (size_t top = 0; top < nz * nz; top += nz) {
        normalise(found->shapes + top, mesh->dz, mesh->nz);
        for (size_t k = 0; k < nz; k++) shapes[top + k] = sqrt(depth) * found->shapes[top + k];
    }
}

icmg_status icmg_get_modes(const icmg_solver *solver, double *radii, double *modes,
                           icmg_error *error) {
    HOLD_TRAPS(solver ? solver->options.threads : 1);
    if (error) *error = (icmg_error){0};
    if (!solver) return fail(error, ICMG_BAD_INPUT, "solver is NULL");
    pool scratch = {0};
    vertical_modes found = {0};
    const icmg_status status = modes_create(&found, &solver->system, &scratch, error);
    if (!status && found.shapes) {
        for (int mode = 0; mode < solver->system.mesh.nz && radii; mode++)
            radii[mode] =
                found.eigenvalues[mode] > 0 ? 1 / sqrt(found.eigenvalues[mode]) : INFINITY;
        if (modes) write_shapes(&found, &solver->system.mesh, modes);
    }
    pool_free(&scratch);
    return status;
}
