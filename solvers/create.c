/* The public calls that create a solver: the caller's structs, and what the ranks must agree on. */
#include "solvers/build.h"

#include <stdlib.h>

/* What keeps these options on one rank, or NULL. */
static const char *obstacle_to_sharing(const icmg_solver *solver) {
    const icmg_options *options = &solver->options;
    if (traits_of(options->method)->needs_one_rank) return icmg_method_name(options->method);
    if (options->smoother || solver->plugs.smooth) return "a smoother other than zebra";
    if (options->coarsening > ICMG_COARSENING_GALERKIN) return "rediscretised coarsening";
    if (options->boundary_sweeps > 0) return "a boundary sweep";
    return options->full_multigrid ? "full multigrid" : NULL;
}

#define HASH(hash, value) comm_hash(hash, &(value), sizeof(value))

static unsigned long long hash_mesh(const icmg_problem *problem) {
    const size_t sizes[] = {
        problem->nx,       problem->ny,   problem->nz,    problem->walls, (size_t)problem->periodic,
        problem->shore,    problem->west, problem->east,  problem->south, problem->north,
        problem->fold_sum, problem->top,  problem->bottom};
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
    const char *obstacle = comm_size(ranks) > 1 ? obstacle_to_sharing(solver) : NULL;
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
            "the ranks' grids differ: sizes, coordinates, dz, walls, sides and ends are the "
            "whole grid's");
    if (!comm_all_alike(ranks,
                        hash_options(solver->options) ^ (solver->plugs.weights.shape ? ~0ULL : 0)))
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

/* A struct of the caller's, which may be NULL, and the size that the caller knows it by. */
typedef struct {
    const void *values;
    size_t size;
} caller_struct;

typedef struct {
    caller_struct problem, options, plugs, tile;
    icmg_solver **solver;
} request;

static icmg_status check_options(icmg_options *options, const icmg_plugs *plugs,
                                 icmg_error *error) {
    const icmg_status status = options_complete(options, error);
    if (status) return status;
    if (options->max_norm)
        return fail(error, ICMG_UNSUPPORTED,
                    "max_norm is for the general operator and a caller's own; leave it 0");
    if (plugs->smooth && (options->smoother || options->overrelaxation != 0))
        return fail(
            error, ICMG_BAD_INPUT,
            "the plugs bring a smoother, so leave the options' smoother and overrelaxation 0");
    return ICMG_OK;
}

/* Reads the caller's structs and allocates the solver. */
static icmg_status open_solver(const request *asked, icmg_problem *problem, icmg_solver **solver,
                               icmg_error *error) {
    if (!asked->problem.values || !asked->solver)
        return fail(error, ICMG_BAD_INPUT, "%s is NULL",
                    asked->problem.values ? "solver" : "problem");
    icmg_options options;
    icmg_plugs plugs;
    icmg_status status = read_struct(problem, sizeof *problem, asked->problem.values,
                                     asked->problem.size, "problem", error);
    if (!status)
        status = read_struct(&options, sizeof options, asked->options.values, asked->options.size,
                             "options", error);
    if (!status)
        status = read_struct(&plugs, sizeof plugs, asked->plugs.values, asked->plugs.size, "plugs",
                             error);
    if (!status) options_fit_threads(&options, problem->nx, problem->ny, problem->nz);
    if (!status) status = check_options(&options, &plugs, error);
    if (status) return status;
    *solver = calloc(1, sizeof **solver);
    if (!*solver) return fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    (*solver)->options = options;
    (*solver)->plugs = plugs;
    return ICMG_OK;
}

static icmg_status create_alone(const request *asked, icmg_solver **created, icmg_error *error) {
    icmg_problem problem;
    const icmg_status status = open_solver(asked, &problem, created, error);
    return *created ? solver_build(*created, &problem, NULL, error) : status;
}

static icmg_status create_on_ranks(const request *asked, icmg_solver **created, icmg_error *error) {
    icmg_tile tile;
    icmg_status status =
        read_struct(&tile, sizeof tile, asked->tile.values, asked->tile.size, "tile", error);
    /* On the stack until there is a solver, so that even the lack of one can be told. */
    communicator ranks = {0};
    const icmg_status opened = transport_open(&ranks.link, (int)tile.communicator, error);
    if (opened) return opened;
    icmg_problem problem = {0};
    if (!status) status = open_solver(asked, &problem, created, error);
    communicator *kept = *created ? TAKE(&(*created)->memory, 1, communicator) : NULL;
    if (*created && !kept) status = fail(error, ICMG_NO_MEMORY, "there is no memory for a solver");
    if (kept) {
        *kept = ranks;
        (*created)->ranks = kept;
        if (!ranks.link.allows_threads &&
            !options_threads(asked->options.values, asked->options.size))
            (*created)->options.threads = 1;
        status = build_on_ranks(*created, &problem, &tile, error);
    }
    status = comm_settle(kept ? kept : &ranks, status, error);
    if (!kept) transport_close(&ranks.link);
    return status;
}

icmg_status icmg_create_with_plugs_sized(const icmg_problem *problem, size_t problem_size,
                                         const icmg_options *options, size_t options_size,
                                         const icmg_plugs *plugs, size_t plugs_size,
                                         const icmg_tile *tile, size_t tile_size,
                                         icmg_solver **solver, icmg_error *error) {
    HOLD_TRAPS(options_threads(options, options_size));
    const request asked = {{problem, problem_size},
                           {options, options_size},
                           {plugs, plugs_size},
                           {tile, tile_size},
                           solver};
    icmg_error ours = {0};
    icmg_solver *created = NULL;
    const icmg_status status = (tile ? create_on_ranks : create_alone)(&asked, &created, &ours);
    if (status) icmg_destroy(created);
    if (solver) *solver = status ? NULL : created;
    if (error) *error = ours;
    return status;
}

icmg_status icmg_create_sized(const icmg_problem *problem, size_t problem_size,
                              const icmg_options *options, size_t options_size,
                              icmg_solver **solver, icmg_error *error) {
    return icmg_create_with_plugs_sized(problem, problem_size, options, options_size, NULL, 0, NULL,
                                        0, solver, error);
}

icmg_status icmg_create_tile_sized(const icmg_problem *problem, size_t problem_size,
                                   const icmg_options *options, size_t options_size,
                                   const icmg_tile *tile, size_t tile_size, icmg_solver **solver,
                                   icmg_error *error) {
    if (solver) *solver = NULL;
    if (!tile) return fail(error, ICMG_BAD_INPUT, "tile is NULL");
    return icmg_create_with_plugs_sized(problem, problem_size, options, options_size, NULL, 0, tile,
                                        tile_size, solver, error);
}
