#ifndef SOLVERS_OPTIONS_H
#define SOLVERS_OPTIONS_H

#include "icmg_plugs.h"
#include "mg/cycle.h"
#include "solvers/krylov/krylov.h"
#include "solvers/methods.h"

/* Checks the options, and fills in the defaults of those that do not shape the cycle. */
icmg_status options_complete(icmg_options *options, icmg_error *error);

/* The threads in a caller's options, which are not checked yet and may be NULL. */
static inline int options_threads(const icmg_options *options, size_t size) {
    return options && size >= offsetof(icmg_options, threads) + sizeof(int) ? options->threads : 0;
}

/* A small mesh starts no threads unless they are asked for. Comes before options_complete. */
static inline void options_fit_threads(icmg_options *options, size_t nx, size_t ny, size_t nz) {
    enum { LEAST_THREADED_MESH = 1 << 13 };
    if (!options->threads && (double)nx * (double)ny * (double)nz < LEAST_THREADED_MESH)
        options->threads = 1;
}

/* Whether the caller has asked for anything but the default cycle. */
bool options_shape_the_cycle(const icmg_options *options);

static inline bool options_need_symmetry(const icmg_options *options) {
    return options->symmetric || traits_of(options->method)->needs_symmetry;
}

static inline bool options_run_symmetric_cycle(const icmg_options *options) {
    return options_need_symmetry(options) || traits_of(options->method)->relaxes_blocks;
}

/* Whether they ask for cycles alone, of the default parts and with no steps given. */
bool options_leave_the_cycle_free(const icmg_options *options, const icmg_plugs *plugs);

cycle_plan options_cycle(const icmg_options *options, const icmg_plugs *plugs,
                         const constraint_plug *constraint);

/* The same sweeps, mirrored about the correction, with a balance for each shore. */
cycle_plan cycle_made_symmetric(cycle_plan plan);

/* Fills in the plan's coarsening and smoothing, or refuses them for this operator and for what is
 * irregular about its mesh, if anything. */
icmg_status options_hierarchy(const icmg_options *options, const icmg_plugs *plugs,
                              const grid_operator *finest, const char *irregularity,
                              hierarchy_plan *plan, icmg_error *error);

#endif
