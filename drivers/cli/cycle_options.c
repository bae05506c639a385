#include "cli/cycle_options.h"

#include "support/values.h"

enum { MAX_SWEEPS = 100 };

const char *smoother_name(int smoother) {
    static const char *const words[] = {[ICMG_SMOOTHER_ZEBRA] = "zebra",
                                        [ICMG_SMOOTHER_RBGS] = "rbgs",
                                        [ICMG_SMOOTHER_RBSOR] = "rbsor",
                                        [ICMG_SMOOTHER_BLOCK] = "block"};
    return WORD_AT(words, smoother);
}

const char *prolongation_name(int prolongation) {
    static const char *const words[] = {
        [ICMG_PROLONGATION_LINEAR] = "linear", [ICMG_PROLONGATION_NEAREST] = "nearest"};
    return WORD_AT(words, prolongation);
}

static const char *coarsening_name(int coarsening) {
    static const char *const words[] = {[ICMG_COARSENING_AUTO] = "auto",
                                        [ICMG_COARSENING_GALERKIN] = "galerkin",
                                        [ICMG_COARSENING_HORIZONTAL] = "horizontal",
                                        [ICMG_COARSENING_FULL] = "full"};
    return WORD_AT(words, coarsening);
}

static const char *cycle_name(int cycle) {
    static const char *const words[] = {
        [ICMG_CYCLE_V] = "v", [ICMG_CYCLE_W] = "w", [ICMG_CYCLE_F] = "f"};
    return WORD_AT(words, cycle);
}

static bool store_sweeps(double count, int *sweeps) {
    if (!is_whole_between(count, 0, MAX_SWEEPS)) return false;
    *sweeps = sweeps_option((int)count);
    return true;
}

static bool parse_sweep_pair(const char *text, void *target, failure *why) {
    icmg_options *options = target;
    double counts[2];
    if (read_list(text, LIST_WITH_COMMAS, counts, 2) == 2 &&
        store_sweeps(counts[0], &options->pre_sweeps) &&
        store_sweeps(counts[1], &options->post_sweeps))
        return true;
    return FAIL(why, "--nu is '%s', but must be two whole numbers from 0 to %d, such as 2,1", text,
                MAX_SWEEPS);
}

static bool parse_boundary_sweeps(const char *text, void *target, failure *why) {
    double count;
    return (read_number(text, &count) && store_sweeps(count, target)) ||
           FAIL(why, "--nu-b is '%s', but must be a whole number from 0 to %d", text, MAX_SWEEPS);
}

option_group cycle_option_group(icmg_options *options) {
    static const option_entry entries[] = {
        {"smoother", OPTION_CHOICE, offsetof(icmg_options, smoother), .choice_name = smoother_name,
         .help = "columns, points, over-relaxed points, or blocks [zebra]"},
        {"coarsening", OPTION_CHOICE, offsetof(icmg_options, coarsening),
         .choice_name = coarsening_name, .help = "horizontal and full need a box [auto]"},
        {"prolongation", OPTION_CHOICE, offsetof(icmg_options, prolongation),
         .choice_name = prolongation_name, .help = "in z, under full coarsening [linear]"},
        {"cycle", OPTION_CHOICE, offsetof(icmg_options, cycle), .choice_name = cycle_name,
         .help = "the order of the grids [v]"},
        {"nu", OPTION_CUSTOM, 0, "A,B", .parse = parse_sweep_pair,
         .help = "sweeps before and after the coarse grid [1,1]"},
        {"nu-b", OPTION_CUSTOM, offsetof(icmg_options, boundary_sweeps), "N",
         .parse = parse_boundary_sweeps,
         .help = "passes over the shore and its strip after a sweep [0]"},
        {"w-b", OPTION_COUNT, offsetof(icmg_options, strip_width), "N",
         .help = "the width of that strip, in nodes [1]"},
        {"keep-mean-residual", OPTION_SWITCH, offsetof(icmg_options, keep_mean_residual),
         .help = "restrict the mean's residual, not eliminate it"},
        {"fmg", OPTION_SWITCH, offsetof(icmg_options, full_multigrid),
         .help = "start a solve with a full-multigrid pass"},
        {"omega", OPTION_POSITIVE, offsetof(icmg_options, overrelaxation), "W",
         .help = "over-relaxation, below 2 [the best for rbsor, else 1]"},
        {"block-size", OPTION_SIZE, offsetof(icmg_options, block_size), "N",
         .help = "the most nodes along a block's side [8, or 64 for bir]"},
        {0},
    };
    return (option_group){"Cycle", entries, options};
}
