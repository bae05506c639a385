/* The direct method for separable problems: project on the vertical modes, solve a 2D problem for
 * each, and sum. Section 2 of Brandt, Israeli, Yavneh and Siegel (2000). */
#include "solvers/modal/modal.h"

#include "solvers/modal/modes.h"

/* The nodes of a level that are mixed at a time, so that all the levels' stay in cache. */
enum { NODES_A_TASK = 512 };
/* Mixing costs nz an unknown, so the gain over cycles fades, while the memory nears three times
 * theirs. */
enum { MOST_LEVELS_FOR_AUTO = 16 };
/* FFTW has straight-line code for the primes up to this. */
enum { LARGEST_QUICK_FACTOR = 13 };

typedef struct {
    double *to_modes;  /* [mode][k], from A's right-hand side to the 2D problems' f */
    double *to_levels; /* [k][mode] */
    bool on_box;
    modal_box box;
    modal_cycles cycles;
} modal_method;

static bool transforms_quickly(const box_axis *line) {
    int length = line_period(line->count, line->ends);
    for (int factor = 2; factor <= LARGEST_QUICK_FACTOR; factor++)
        while (length % factor == 0) length /= factor;
    return length == 1;
}

/* Transforms take about half the time of cycles. A large prime factor cancels that gain, and 2D
 * multigrid on the modes has none. */
static bool is_fastest(const icmg_solver *solver) {
    box_shape shape;
    return solver->system.mesh.nz <= MOST_LEVELS_FOR_AUTO && !modes_check(&solver->system, NULL) &&
           modal_box_fits(&solver->system, &shape) && transforms_quickly(&shape.x) &&
           (shape.y.ends != ENDS_PERIODIC || transforms_quickly(&shape.y));
}

/* The modes take a at its largest, while the 2D problems keep its plane as it is. */
static void tabulate(modal_method *method, double *shifts, const vertical_modes *modes,
                     const discrete_system *system) {
    const size_t nz = (size_t)system->mesh.nz;
    for (size_t mode = 0; mode < nz; mode++) {
        shifts[mode] = system->a.largest * modes->eigenvalues[mode];
        for (size_t k = 0; k < nz; k++) {
            const double value = modes->shapes[mode * nz + k];
            method->to_modes[mode * nz + k] = -system->a.largest * system->mesh.dz[k] * value;
            method->to_levels[k * nz + mode] = value;
        }
    }
}

static icmg_status create(icmg_solver *solver, void **data, icmg_error *error) {
    const size_t nz = (size_t)solver->system.mesh.nz;
    pool *memory = &solver->memory;
    if (solver->system.weights.planes)
        return fail(error, ICMG_UNSUPPORTED,
                    "the modal method takes no weights that vary across a basin; use auto or mg");
    vertical_modes modes;
    const icmg_status status = modes_create(&modes, &solver->system, memory, error);
    if (status) return status;
    modal_method *method = TAKE(memory, 1, modal_method);
    double *shifts = TAKE(memory, nz, double);
    if (memory->failed) return ICMG_NO_MEMORY;
    *data = method;
    method->to_modes = TAKE(memory, nz * nz, double);
    method->to_levels = TAKE(memory, nz * nz, double);
    if (memory->failed) return ICMG_NO_MEMORY;
    tabulate(method, shifts, &modes, &solver->system);
    box_shape shape;
    method->on_box = modal_box_fits(&solver->system, &shape);
    if (!method->on_box) return modal_cycles_create(&method->cycles, solver, shifts, error);
    return modal_box_create(&method->box, solver, shape, shifts) ? ICMG_OK : ICMG_NO_MEMORY;
}

/* to = sum(weights[k] * level k), for `count` values of levels that lie `stride` apart. Levels are
 * taken in pairs, which halves the stores. */
static void combine(double *restrict to, const double *weights, const double *restrict from,
                    size_t nz, size_t stride, size_t count) {
    const double first = nz % 2 ? weights[0] : 0;
    for (size_t n = 0; n < count; n++) to[n] = first * from[n];
    for (size_t k = nz % 2; k < nz; k += 2) {
        const double *one = from + k * stride, *other = one + stride;
        for (size_t n = 0; n < count; n++) to[n] += weights[k] * one[n] + weights[k + 1] * other[n];
    }
}

/* Multiplies every column by the matrix. */
static void mix(const icmg_solver *solver, const double *matrix, field from, field to) {
    const size_t nz = (size_t)solver->system.mesh.nz, nodes = (size_t)solver->system.mesh.nodes;
#pragma omp parallel for num_threads(solver->space.threads)
    for (size_t first = 0; first < nodes; first += NODES_A_TASK)
        for (size_t k = 0; k < nz; k++)
            combine(to.nodes + k * nodes + first, matrix + k * nz, from.nodes + first, nz, nodes,
                    MIN(NODES_A_TASK, nodes - first));
    for (size_t top = 0; top < solver->system.coasts.coast_count * nz; top += nz)
        for (size_t k = 0; k < nz; k++)
            combine(to.coasts + top + k, matrix + k * nz, from.coasts + top, nz, 1, 1);
}

static bool has_singular_basin(const discrete_system *system) {
    for (int basin = 0; basin < system->coasts.basin_count; basin++)
        if (basin_is_singular(system, basin)) return true;
    return false;
}

static icmg_status correct(icmg_solver *solver, void *data, double *r, double *z, double gain) {
    modal_method *method = data;
    /* The two vectors take turns, so the method needs none of its own. */
    const field sources = vector_field(solver, z), amplitudes = vector_field(solver, r);
    icmg_status status = ICMG_OK;
    mix(solver, method->to_modes, vector_field(solver, r), sources);
    if (method->on_box)
        modal_box_solve(&method->box, solver, sources, amplitudes);
    else
        status = modal_cycles_solve(&method->cycles, solver, sources, amplitudes, gain);
    if (status) return status;
    mix(solver, method->to_levels, amplitudes, vector_field(solver, z));
    if (has_singular_basin(&solver->system)) correct_means(solver, vector_field(solver, z), NULL);
    return ICMG_OK;
}

static void destroy(void *data) {
    modal_method *method = data;
    fast_poisson_destroy(&method->box.poisson);
    modal_cycles_destroy(&method->cycles);
}

const corrector modal_corrector = {
    .is_fastest = is_fastest, .create = create, .correct = correct, .destroy = destroy};
