#include "cli/option_groups.h"

#include "io/units.h"

enum { MAX_THREADS = 1024 };

const char *walls_name(int walls) {
    static const char *const words[] = {
        [ICMG_WALLS_MEAN] = "mean", [ICMG_WALLS_FIXED] = "fixed", [ICMG_WALLS_NOFLUX] = "noflux"};
    return WORD_AT(words, walls);
}

const char *shore_name(int rule) {
    static const char *const words[] = {[ICMG_SHORE_MEAN] = "mean", [ICMG_SHORE_VOLUME] = "volume"};
    return WORD_AT(words, rule);
}

const char *periodic_name(int axes) {
    static const char *const words[] = {
        [0] = "none", [ICMG_X] = "x", [ICMG_Y] = "y", [ICMG_X | ICMG_Y] = "xy"};
    return WORD_AT(words, axes);
}

const char *side_kind_name(int kind) {
    static const char *const words[] = {[ICMG_SIDE_WALLS] = "walls",
                                        [ICMG_SIDE_FIXED] = "fixed",
                                        [ICMG_SIDE_NOFLUX] = "noflux",
                                        [ICMG_SIDE_POLE] = "pole",
                                        [ICMG_SIDE_FOLD] = "fold"};
    return WORD_AT(words, kind);
}

static const char *south_kind_name(int kind) {
    return kind <= ICMG_SIDE_POLE ? side_kind_name(kind) : NULL;
}

static const char *x_side_kind_name(int kind) {
    return kind <= ICMG_SIDE_NOFLUX ? side_kind_name(kind) : NULL;
}

const char *end_kind_name(int kind) {
    static const char *const words[] = {[ICMG_END_FLUX] = "flux", [ICMG_END_FIXED] = "fixed"};
    return WORD_AT(words, kind);
}

static const char *precision_name(int precision) {
    static const char *const words[] = {
        [ICMG_PRECISION_MIXED] = "mixed", [ICMG_PRECISION_DOUBLE] = "double"};
    return WORD_AT(words, precision);
}

const char *method_name(int method) { return icmg_method_name((icmg_method)method); }

static const char *isa_name(int isa) { return icmg_isa_name((icmg_isa)isa); }

static bool parse_units(const char *text, void *target, failure *why) {
    *(const char **)target = text;
    double factor;
    const units_kind kind = units_classify(text, &factor);
    return (kind == UNITS_LENGTH && factor > 0) || (kind == UNITS_ANGLE && factor > 0) ||
           FAIL(why,
                "--units is '%s', but must be one of degrees, m, km, or another angle or length "
                "such as '5 km'",
                text);
}

#define TERM_OPTION(name, kind, text)                                                              \
    { name, OPTION_TEXT, offsetof(problem_settings, terms[kind]), "SOURCE", .help = (text) }

#define KIND_OPTION(name, member, words, text)                                                     \
    {                                                                                              \
        name, OPTION_CHOICE, offsetof(problem_settings, member), .choice_name = (words),           \
                                                                 .help = (text)                    \
    }

option_group problem_option_group(problem_settings *settings) {
    static const option_entry entries[] = {
        {"walls", OPTION_CHOICE, offsetof(problem_settings, walls), .choice_name = walls_name,
         .help = "the condition on land [mean]"},
        {"shore", OPTION_CHOICE, offsetof(problem_settings, shore), .choice_name = shore_name,
         .help = "keep each level's mean of u, or each layer's volume [mean]"},
        {"periodic", OPTION_CHOICE, offsetof(problem_settings, periodic),
         .choice_name = periodic_name, .help = "the axes that wrap round [none]"},
        {"global", OPTION_FLAG, offsetof(problem_settings, is_global),
         .help = "join the seam, and take the poles or fold that the positions show"},
        KIND_OPTION("west", sides[GRID_WEST], x_side_kind_name, "the side of least x [walls]"),
        KIND_OPTION("east", sides[GRID_EAST], x_side_kind_name, "the side of greatest x [walls]"),
        KIND_OPTION("south", sides[GRID_SOUTH], south_kind_name, "the side of least y [walls]"),
        KIND_OPTION("north", sides[GRID_NORTH], side_kind_name, "the side of greatest y [walls]"),
        KIND_OPTION("top", top, end_kind_name, "what is given at the top [flux]"),
        KIND_OPTION("bottom", bottom, end_kind_name, "what is given at the bottom [flux]"),
        {"metrics", OPTION_TEXT, offsetof(problem_settings, metrics), "FILE",
         .help = "a model's grid file [the input, or from its positions]"},
        {"rhs", OPTION_TEXT, offsetof(problem_settings, rhs_name), "NAME",
         .help = "the variable that holds f [f]"},
        TERM_OPTION("mask", TERM_MASK, "nonzero on water [mask, or where f has values]"),
        TERM_OPTION("a", TERM_A, "the horizontal coefficient [a, or 1]"),
        TERM_OPTION("g", TERM_G, "the vertical coefficient; 0 parts the levels [g, or 1]"),
        TERM_OPTION("c", TERM_C, "the coefficient of u [c, or 0]"),
        TERM_OPTION("wall", TERM_WALL, "u on fixed walls and sides [wall, or 0]"),
        TERM_OPTION("dz", TERM_DZ, "thicknesses; may be a list [dz, or from the levels]"),
        TERM_OPTION("depth", TERM_DEPTH, "of the sea floor, positive down; cuts partial cells"),
        TERM_OPTION("top-flux", TERM_TOP_FLUX, "g du/dn at the top, outward [top_flux, or 0]"),
        TERM_OPTION("top-value", TERM_TOP_VALUE, "u at a fixed top [top_value, or 0]"),
        TERM_OPTION("bottom-flux", TERM_BOTTOM_FLUX, "g du/dn at the bottom [bottom_flux, or 0]"),
        TERM_OPTION("bottom-value", TERM_BOTTOM_VALUE, "u at a fixed bottom [bottom_value, or 0]"),
        TERM_OPTION("mean", TERM_MEAN, "each basin's mean of u; may be a list [mean, or 0]"),
        TERM_OPTION("circulation", TERM_CIRCULATION,
                    "round islands, by coast or as a map [circulation, or 0]"),
        TERM_OPTION("guess", TERM_GUESS, "the first guess of u [0, or the record before]"),
        TERM_OPTION("n2", TERM_N2, "take g = f0^2 / N^2, with this N^2"),
        {"n2-min", OPTION_POSITIVE, offsetof(problem_settings, n2_min), "VALUE",
         .help = "raise any smaller N^2 to this, in 1/s^2"},
        {"f0", OPTION_NONZERO, offsetof(problem_settings, f0), "VALUE",
         .help = "f0 for --n2, in 1/s [from the latitude]"},
        {"axes", OPTION_TEXT, offsetof(problem_settings, hints.axes), "x=NAME,...",
         .help = "the dimensions that are x, y, z or t [by attributes and names]"},
        {"units", OPTION_CUSTOM, offsetof(problem_settings, hints.units), "UNITS",
         .parse = parse_units,
         .help = "of x and y, if the file has none of use: degrees, km, '5 km'"},
        {0},
    };
    return (option_group){"Problem", entries, settings};
}

option_group solver_option_group(icmg_options *options) {
    static const option_entry entries[] = {
        {"method", OPTION_CHOICE, offsetof(icmg_options, method), .choice_name = method_name,
         .help = "cycles, a Krylov method round them, or another solver [auto]"},
        {"tol", OPTION_POSITIVE, offsetof(icmg_options, tolerance), "T",
         .help = "the relative residual to reach [1e-8]"},
        {"max-iterations", OPTION_COUNT, offsetof(icmg_options, max_iterations), "N",
         .help = "give up after this many [100]"},
        {"restart", OPTION_COUNT, offsetof(icmg_options, restart), "N",
         .help = "the directions that gcr [10] or orthomin [2] keeps"},
        {"step", OPTION_POSITIVE, offsetof(icmg_options, step), "S",
         .help = "richardson's step [1]"},
        {"leptic-coarse-solver", OPTION_SWITCH, offsetof(icmg_options, leptic_coarse_solver),
         .help = "end the cycle with the leptic expansion once a grid is thin"},
        {0},
    };
    return (option_group){"Solver", entries, options};
}

option_group machine_option_group(icmg_options *options) {
    static const option_entry entries[] = {
        {"threads", OPTION_COUNT, offsetof(icmg_options, threads), "N", .maximum = MAX_THREADS,
         .help = "OpenMP threads [OMP_NUM_THREADS, or every core; 1 if tiny]"},
        {"precision", OPTION_CHOICE, offsetof(icmg_options, precision),
         .choice_name = precision_name, .help = "of the cycles; u is always double [mixed]"},
        {"isa", OPTION_CHOICE, offsetof(icmg_options, isa), .choice_name = isa_name,
         .help = "the instruction set of the kernels [auto]"},
        {0},
    };
    return (option_group){"Machine", entries, options};
}
