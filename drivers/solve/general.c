#include "solve/general.h"

#include <string.h>

#include "io/general_file.h"
#include "io/sides.h"
#include "support/stopwatch.h"

#define FACES "; set the faces with --x-low and the like"

static const char *grid_name(int grid) {
    static const char *const words[] = {
        [ICMG_GRID_COMPACT] = "compact", [ICMG_GRID_A] = "a", [ICMG_GRID_B] = "b"};
    return WORD_AT(words, grid);
}

static const char *face_name(int kind) {
    static const char *const words[] = {
        [ICMG_NEUMANN] = "neumann", [ICMG_DIRICHLET] = "dirichlet", [ICMG_PERIODIC] = "periodic"};
    return WORD_AT(words, kind);
}

static const char *preconditioner_name(int kind) {
    static const char *const words[] = {[ICMG_PRECONDITIONER_MULTIGRID] = "multigrid",
                                        [ICMG_PRECONDITIONER_JACOBI] = "jacobi",
                                        [ICMG_PRECONDITIONER_NONE] = "none"};
    return WORD_AT(words, kind);
}

#define FACE_OPTION(name, along, side, place)                                                      \
    {                                                                                              \
        name, OPTION_CHOICE, offsetof(general_settings, faces[along][side]),                       \
            .choice_name = face_name, .help = "the face at the " place " [neumann]"                \
    }

option_group general_option_group(general_settings *settings) {
    static const option_entry entries[] = {
        {"grid", OPTION_CHOICE, offsetof(general_settings, grid), .choice_name = grid_name,
         .help = "solve div(rho (C grad u + b u - v)) / rho - c u = f on this grid"},
        FACE_OPTION("x-low", 0, 0, "least x"),
        FACE_OPTION("x-high", 0, 1, "greatest x"),
        FACE_OPTION("y-low", 1, 0, "least y"),
        FACE_OPTION("y-high", 1, 1, "greatest y"),
        FACE_OPTION("z-low", 2, 0, "least z"),
        FACE_OPTION("z-high", 2, 1, "greatest z"),
        {"preconditioner", OPTION_CHOICE, offsetof(general_settings, preconditioner),
         .choice_name = preconditioner_name, .help = "of the Krylov method [multigrid]"},
        {"max-norm", OPTION_SWITCH, offsetof(general_settings, max_norm),
         .help = "--tol bounds the largest residual, and is not relative"},
        {0},
    };
    return (option_group){"General operator", entries, settings};
}

bool general_is_absent(const general_settings *settings, const problem_file *input, failure *why) {
    static const general_settings untouched = {.grid = NO_GRID};
    static const char *const names[] = {"cxx", "cxy", "cxz", "cyx", "cyy",
                                        "cyz", "czx", "czy", "czz"};
    if (memcmp(settings, &untouched, sizeof untouched) != 0)
        return FAIL(why, "the faces, --preconditioner and --max-norm need --grid");
    for (size_t n = 0; n < sizeof names / sizeof *names; n++)
        if (dataset_find(&input->file, names[n]) != NO_ID)
            return FAIL(why, "%s holds the tensor term %s, which needs --grid", input->file.path,
                        names[n]);
    return true;
}

bool general_prepare(const char *path, const general_settings *settings,
                     const problem_settings *shared, icmg_options options, solve_run *run,
                     failure *why) {
    if (ranks_count() > 1)
        return FAIL(why, "the general operator (--grid) stays on one rank; run it without mpirun");
    if (shared->walls || shared->periodic || shared->terms[TERM_N2] || options.profile)
        return FAIL(why, "--walls, --periodic, --n2 and --profile do not go with --grid" FACES);
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (shared->terms[kind]) return FAIL(why, "--%s does not go with --grid", term_flag(kind));
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (shared->sides[side])
            return FAIL(why, "--%s does not go with --grid" FACES, side_name(side));
    if (shared->top || shared->bottom || shared->is_global || shared->metrics)
        return FAIL(why, "--top, --bottom, --global and --metrics do not go with --grid" FACES);
    if (shared->shore != ICMG_SHORE_MEAN)
        return FAIL(why, "--shore does not go with --grid, whose problem has no coasts");
    if (shared->f0 != 0 || shared->n2_min != 0)
        return FAIL(why, "--f0 and --n2-min do not go with --grid");
    icmg_general_problem problem = {.grid = (icmg_grid)settings->grid,
                                    .preconditioner =
                                        (icmg_preconditioner)settings->preconditioner};
    for (int face = 0; face < 6; face++)
        problem.faces[face / 2][face % 2].kind = (size_t)settings->faces[face / 2][face % 2];
    options.max_norm = settings->max_norm;
    if (!general_file_read(path, shared, &run->input, &problem, why)) return false;
    if (solve_run_starts_warm(run)) options.zero_guess = 0;
    icmg_error error;
    const double start = stopwatch_seconds();
    if (icmg_general_create(&problem, &options, &run->general, &error) != ICMG_OK)
        return problem_file_blame(&run->input, &error, why);
    run->input.setup_seconds = stopwatch_seconds() - start;
    return true;
}
