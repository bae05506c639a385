/* icmg_create_tile: what the ranks must agree on before a solver is built. */
#include "solvers/solver.h"

#include <stdlib.h>

/* What keeps these options on one rank, or NULL. */
static const char *obstacle_to_sharing(const icmg_options *options) {
    if (options->method > ICMG_METHOD_MG && !is_krylov_method(options->method))
        return icmg_method_name(options->method);
    if (options->smoother) return "a smoother other than zebra";
    if (options->coarsening > ICMG_COARSENING_GALERKIN) return "rediscretised coarsening";
    if (options->boundary_sweeps > 0) return "a boundary sweep";
    return options->full_multigrid ? "full multigrid" : NULL;
}

#define HASH(hash, value) comm_hash(hash, &(value), sizeof(value))

static unsigned long long hash_mesh(const icmg_problem *problem) {
    const size_t sizes[] = {problem->nx, problem->ny, problem->nz, problem->walls,
                            (size_t)problem->periodic};
    const double lengths[] = {problem->dx, problem->dy, problem->radius};
    unsigned long long hash = HASH(HASH(0, sizes), lengths);
    hash = comm_hash(hash, problem->x, sizeof(double) * problem->nx);
    hash = comm_hash(hash, problem->y, sizeof(double) * problem->ny);
    return comm_hash(hash, problem->dz, sizeof(double) * problem->nz);
}

/* Threads and kernels may differ from rank to rank. */
static unsigned long long hash_options(icmg_options options) {
    options.threads = 0;
    options.isa = ICMG_ISA_AUTO;
    options.profile = 0;
    return HASH(0, options);
}

static icmg_status agree_on_problem(icmg_solver *solver, const icmg_problem *problem,
                                    icmg_error *error) {
    communicator *ranks = solver->ranks;
    const char *obstacle = comm_size(ranks) > 1 ? obstacle_to_sharing(&solver->options) : NULL;
    if (obstacle)
        return fail(
            error, ICMG_UNSUPPORTED,
            "%s stays on one rank; on %d, use the default cycle with auto, mg, cg, cr or gcr",
            obstacle, comm_size(ranks));
    const icmg_status status = mesh_check(problem, comm_size(ranks), error);
    if (status || !comm_all_ok(ranks, &solver->memory)) return status ? status : ICMG_NO_MEMORY;
    if (!comm_all_alike(ranks, hash_mesh(problem)))
        return fail(
            error, ICMG_BAD_INPUT,
            "the ranks' grids differ: sizes, coordinates, dz and walls are the whole grid's");
    if (!comm_all_alike(ranks, hash_options(solver->options)))
        return fail(error, ICMG_BAD_INPUT, "the ranks' options differ");
    return ICMG_OK;
}

static icmg_status build_on_ranks(icmg_solver *solver, const icmg_problem *problem,
                                  const icmg_tile *tile, icmg_error *error) {
    const rectangle *tiles = NULL;
    icmg_status status = agree_on_problem(solver, problem, error);
    if (!status) status = tile_gather(solver->ranks, problem, tile, &tiles, &solver->memory, error);
    if (status == ICMG_NO_MEMORY && solver->memory.failed)
        return fail(error, status, "there is no memory for the list of tiles");
    return status
               ? status
               : solver_build(solver, problem, comm_size(solver->ranks) > 1 ? tiles : NULL, error);
}

icmg_status icmg_create_tile_sized(const icmg_problem *problem, size_t problem_size,
                                   const icmg_options *options, size_t options_size,
                                   const icmg_tile *tile, size_t tile_size, icmg_solver **solver,
                                   icmg_error *error) {
    icmg_error ours = {0};
    if (!error) error = &ours;
    *error = ours;
    if (solver) *solver = NULL;
    if (!tile) return fail(error, ICMG_BAD_INPUT, "tile is NULL");
    icmg_tile our_tile;
    icmg_status status = read_struct(&our_tile, sizeof our_tile, tile, tile_size, "tile", error);
    /* On the stack until there is a solver, so that even the lack of one can be told. */
    communicator ranks = {0};
    const icmg_status opened = transport_open(&ranks.link, (int)our_tile.communicator, error);
    if (opened) return opened;
    icmg_problem our_problem;
    icmg_solver *created = NULL;
    if (!status)
        status = solver_open(problem, problem_size, options, options_size, solver != NULL,
                             &our_problem, &created, error);
    communicator *kept = created ? TAKE(&created->memory, 1, communicator) : NULL;
    if (created && !kept) status = fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    if (kept) {
        *kept = ranks;
        created->ranks = kept;
        status = build_on_ranks(created, &our_problem, &our_tile, error);
    }
    status = comm_settle(kept ? kept : &ranks, status, error);
    if (!kept) transport_close(&ranks.link);
    if (status)
        icmg_destroy(created);
    else if (solver)
        *solver = created;
    return status;
}
