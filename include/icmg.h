/* icmg: multigrid for   div_h(a grad_h u) + (g u_z)_z - c u = f   on real coasts.
 *
 * Arrays are stored [nz][ny][nx], x fastest. A zeroed field of any struct means its default.
 * The library never prints, exits or keeps global state. A solver serves one call at a time;
 * different solvers may be used from different threads.
 *
 * Structs grow only at their end. The inline wrappers pass the size that the caller was compiled
 * with to the *_sized functions, so old programs keep working with newer libraries.
 */
#ifndef ICMG_H
#define ICMG_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define ICMG_API __attribute__((visibility("default")))
#else
#define ICMG_API
#endif

#define ICMG_VERSION "0.1.0"

/* The version of the library that is linked. */
ICMG_API const char *icmg_version(void);

/* ---- Errors ---- */

typedef enum {
    ICMG_OK = 0,
    ICMG_BAD_INPUT = 1,
    ICMG_NO_MEMORY = 2,
    ICMG_UNSUPPORTED = 3,   /* the option cannot apply to this problem or machine */
    ICMG_NOT_CONVERGED = 4, /* the limit on iterations was reached */
    ICMG_STALLED = 5,       /* the residual stopped falling, as it does at round-off */
    ICMG_DIVERGED = 6,
    ICMG_NOT_DEFINITE = 7, /* a tensor is not positive definite */
    ICMG_BREAKDOWN = 8,    /* a Krylov method met a zero, or a sign, that it cannot pass */
    ICMG_CALLBACK_FAILED = 9,
    ICMG_EXPANSION_DIVERGED = 10, /* the domain is not thin enough for the leptic expansion */
    ICMG_MPI_FAILED = 11 /* on this rank; the others may be left waiting, so abort the job */
} icmg_status;

/* Every icmg_error argument may be NULL. */
typedef struct {
    icmg_status status;
    char message[252];
} icmg_error;

ICMG_API const char *icmg_status_name(icmg_status status);

/* ---- The problem ---- */

enum { ICMG_X = 1, ICMG_Y = 2, ICMG_Z = 4, ICMG_CONSTANT = 8 };

/* A coefficient. `values` spans only the axes named in `shape`, in the order z, y, x. */
typedef struct {
    const double *values;
    double constant;
    size_t shape; /* ICMG_CONSTANT, a sum of axes, or 0 for the default */
} icmg_field;

static inline icmg_field icmg_constant(double value) {
    icmg_field field = {NULL, value, ICMG_CONSTANT};
    return field;
}

static inline icmg_field icmg_array(const double *values, size_t axes) {
    icmg_field field = {values, 0, axes};
    return field;
}

static inline icmg_field icmg_profile(const double *values) { return icmg_array(values, ICMG_Z); }

static inline icmg_field icmg_volume(const double *values) {
    return icmg_array(values, ICMG_Z | ICMG_Y | ICMG_X);
}

typedef enum {
    ICMG_WALLS_MEAN = 0,  /* one unknown value for each coast and level */
    ICMG_WALLS_FIXED = 1, /* land holds `wall` */
    ICMG_WALLS_NOFLUX = 2
} icmg_walls;

/* The integral constraint that sets a basin's shore, under ICMG_WALLS_MEAN. The two agree where g
 * and c do not vary across the basin. */
enum {
    ICMG_SHORE_MEAN = 0,  /* the area mean of u is `mean` */
    ICMG_SHORE_VOLUME = 1 /* the area integral of (g u_z)_z - c u is that of u = `mean` */
};

/* A side that is not periodic. Its outermost nodes ... */
enum {
    ICMG_SIDE_WALLS = 0, /* follow `walls` */
    ICMG_SIDE_FIXED =
        1, /* hold `wall` where the mask has water; under mean walls, with their land */
    ICMG_SIDE_NOFLUX = 2, /* are water, with no flux half a step beyond them */
    ICMG_SIDE_POLE = 3, /* own the spherical cap; a row at 90 degrees is one node. South or north */
    /* North only, with x periodic: node i meets node fold_sum - i, modulo nx ... */
    ICMG_SIDE_FOLD = 4,              /* across their north faces */
    ICMG_SIDE_FOLD_THROUGH_NODES = 5 /* and they are one node */
};

/* The top or the bottom of the water. */
enum {
    ICMG_END_FLUX = 0, /* g du/dn = data, outward */
    ICMG_END_FIXED = 1 /* u = data, half a cell away */
};

/* An orthogonal curvilinear mesh, as five maps [ny][nx]. A step is the distance to the next node,
 * and a width the length of the face between the two. Only those of water and its faces are read.
 */
typedef struct {
    const double *area, *east_step, *east_width, *north_step, *north_width;
} icmg_metrics;

/* icmg_create copies what it needs. Values of a, g and c over land are never read. */
typedef struct {
    size_t nx, ny, nz;         /* nodes in x and y, walls included; cells in z */
    double dx, dy;             /* even steps; default 1 */
    const double *x, *y;       /* or ascending coordinates, in place of a step */
    const double *dz;          /* [nz] thicknesses; default 1 */
    const unsigned char *mask; /* [ny][nx], nonzero on water; default all water */
    icmg_field a;              /* > 0; default 1 */
    icmg_field g;              /* > 0, or 0 throughout; on the nz - 1 interfaces; default 1 */
    icmg_field c;              /* >= 0; default 0 */
    icmg_field wall;           /* u on fixed walls and sides; default 0 */
    const double *mean;        /* [nz] area mean of u in every basin; default 0 */
    icmg_walls walls;
    int periodic;  /* ICMG_X, ICMG_Y or their sum */
    double radius; /* if set, x and y are degrees east and north on a sphere of this radius */
    size_t shore;  /* ICMG_SHORE_MEAN or ICMG_SHORE_VOLUME */

    icmg_metrics metrics; /* all five or none; in place of the steps, coordinates and radius */
    size_t west, east, south, north; /* ICMG_SIDE_ values */
    size_t fold_sum;
    /* A sea floor, under fixed or no-flux walls. Both are [nz][ny][nx]. A cell is water if both
     * masks say so. */
    const unsigned char *cell_mask;
    const double *cell_dz;            /* partial cells, in place of dz */
    size_t top, bottom;               /* ICMG_END_ values; level 0 is at the top */
    icmg_field top_data, bottom_data; /* may span x and y; default 0 */
} icmg_problem;

#define ICMG_EARTH_RADIUS 6371e3

/* Fills maps[5][ny][nx], in the order of icmg_metrics, from the positions x and y, both [ny][nx].
 * It reads nx, ny, radius (if set, the positions are degrees), periodic, the sides, fold_sum and
 * mask, all of the whole mesh. Positions over land may be junk. */
ICMG_API icmg_status icmg_derive_metrics(const icmg_problem *problem, const double *x,
                                         const double *y, double *maps, icmg_error *error);

/* ---- Options ---- */

typedef enum {
    ICMG_METHOD_AUTO = 0, /* the fastest safe method; moves on to GCR if cycles stall */
    ICMG_METHOD_MG = 1,   /* cycles alone */
    ICMG_METHOD_CG = 2,   /* needs a symmetric problem */
    ICMG_METHOD_CR = 3,   /* Smolarkiewicz and Margolin's CR2 */
    ICMG_METHOD_GCR = 4,
    ICMG_METHOD_CR1 = 5, /* conjugate residuals by the three-term recurrence */
    ICMG_METHOD_CG1 = 6, /* conjugate gradients by the three-term recurrence */
    ICMG_METHOD_RICHARDSON = 7,
    ICMG_METHOD_ORTHOMIN = 8,
    ICMG_METHOD_BICGSTAB = 9,
    ICMG_METHOD_MODAL = 10,      /* vertical modes; needs g(z), c(z), and a(x, y) or a(z) */
    ICMG_METHOD_POISSON_CG = 11, /* CG round Lewis and Rehm's scaled fast Poisson solve */
    ICMG_METHOD_LEPTIC = 12,     /* Santilli and Scotti's expansion for thin domains */
    ICMG_METHOD_HYBRID = 13,     /* the expansion and BiCGStab in turn */
    ICMG_METHOD_ICHOL = 14,      /* BiCGStab round an incomplete Cholesky factor */
    ICMG_METHOD_SWEEP = 15,      /* Dietrich's sweep-out: direct, for small problems */
    ICMG_METHOD_BIR = 16         /* his block-implicit relaxation, with no coarse grid */
} icmg_method;

/* "auto", "mg", ...; NULL past the last method. */
ICMG_API const char *icmg_method_name(icmg_method method);

typedef enum {
    ICMG_PRECISION_MIXED = 0, /* float cycles in a double loop; the answer is double */
    ICMG_PRECISION_DOUBLE = 1
} icmg_precision;

typedef enum {
    ICMG_ISA_AUTO = 0, /* the widest that the processor has */
    ICMG_ISA_BASELINE = 1,
    ICMG_ISA_AVX2 = 2,
    ICMG_ISA_AVX512 = 3
} icmg_isa;

/* "auto", "baseline", "avx2", "avx512"; NULL past the last. */
ICMG_API const char *icmg_isa_name(icmg_isa isa);

/* All but the last are those of Brandt, Israeli, Yavneh and Siegel (2000). */
typedef enum {
    ICMG_SMOOTHER_ZEBRA = 0, /* whole columns */
    ICMG_SMOOTHER_RBGS = 1,  /* red-black points */
    ICMG_SMOOTHER_RBSOR = 2, /* the same, over-relaxed */
    ICMG_SMOOTHER_BLOCK = 3  /* overlapping blocks of columns, each solved by the sweep-out */
} icmg_smoother;

typedef enum {
    ICMG_COARSENING_AUTO = 0,       /* full for the point smoothers, otherwise Galerkin */
    ICMG_COARSENING_GALERKIN = 1,   /* horizontal, operator-dependent: any grid and mask */
    ICMG_COARSENING_HORIZONTAL = 2, /* rediscretised: a box with even numbers of intervals */
    ICMG_COARSENING_FULL = 3        /* the same, and an even number of levels, which are halved */
} icmg_coarsening;

typedef enum { ICMG_PROLONGATION_LINEAR = 0, ICMG_PROLONGATION_NEAREST = 1 } icmg_prolongation;

typedef enum { ICMG_CYCLE_V = 0, ICMG_CYCLE_W = 1, ICMG_CYCLE_F = 2 } icmg_cycle;

/* For a count whose default is not zero. */
enum { ICMG_NONE = -1 };

typedef struct {
    double tolerance; /* on the relative residual; default 1e-8 */
    icmg_method method;
    int max_iterations; /* default 100, or 1000 for bir */
    int restart;        /* directions kept; default 10 for GCR, 2 for Orthomin */
    int threads;        /* default: OpenMP's */
    icmg_precision precision;
    icmg_isa isa;
    int zero_guess; /* nonzero: icmg_solve starts from rest and does not read u */
    int symmetric;  /* nonzero: icmg_apply and icmg_precondition are symmetric, as CG needs */

    icmg_smoother smoother;
    icmg_coarsening coarsening;
    icmg_prolongation prolongation; /* in the vertical, under full coarsening */
    icmg_cycle cycle;
    int pre_sweeps, post_sweeps; /* nu_1 and nu_2; default 1, or ICMG_NONE */
    int boundary_sweeps;    /* nu_b: after a sweep, relax shore and strip this often; default 0 */
    int strip_width;        /* w_b, in nodes; default 1 */
    int keep_mean_residual; /* nonzero: restrict what the strips leave of it, not eliminate it */
    int full_multigrid;     /* nonzero: the first iteration is a full-multigrid pass */
    double overrelaxation;  /* default: the paper's equation (31) for RBSOR, otherwise 1 */

    size_t profile; /* nonzero: time each solve for icmg_get_timing */
    int max_norm;   /* nonzero: the tolerance is on max|r|, not relative; not for icmg_solve */
    int leptic_coarse_solver; /* nonzero: the cycle ends with the expansion once a level is thin */
    double step;              /* Richardson's; default 1 */
    size_t block_size;        /* the most nodes along a block's side; default 8, or 64 for bir */
} icmg_options;

/* ---- Create once, solve many times ---- */

typedef struct icmg_solver icmg_solver;

/* The first and last entries of the history are true residuals. Those between may be the method's
 * own estimates. */
typedef struct {
    icmg_error error;
    icmg_method method; /* the one that finished the solve */
    int iterations;
    double residual;       /* relative, of the returned field */
    double removed_mean;   /* the largest volume mean of f taken from a singular basin */
    const double *history; /* [iterations + 1], valid until the next solve */
} icmg_report;

ICMG_API icmg_status icmg_create_sized(const icmg_problem *problem, size_t problem_size,
                                       const icmg_options *options, size_t options_size,
                                       icmg_solver **solver, icmg_error *error);
ICMG_API icmg_status icmg_solve_sized(icmg_solver *solver, const double *f, double *u,
                                      icmg_report *report, size_t report_size);

/* `options` may be NULL. On failure *solver is NULL. */
static inline icmg_status icmg_create(const icmg_problem *problem, const icmg_options *options,
                                      icmg_solver **solver, icmg_error *error) {
    return icmg_create_sized(problem, sizeof *problem, options, sizeof *options, solver, error);
}

/* u holds the first guess, which is dropped if its residual is above that of rest, and receives the
 * solution. Land nodes of a cell that has water receive their coast's value (the largest basin's)
 * or the fixed wall's; other land is left alone. After bad input u is unchanged; without
 * convergence it holds the last iterate. `report` may be NULL. */
static inline icmg_status icmg_solve(icmg_solver *solver, const double *f, double *u,
                                     icmg_report *report) {
    return icmg_solve_sized(solver, f, u, report, sizeof *report);
}

ICMG_API void icmg_destroy(icmg_solver *solver);

/* New values for some of a problem's fields. Those left zeroed are kept. */
typedef struct {
    icmg_field a, g, c, wall, top_data, bottom_data;
} icmg_changes;

ICMG_API icmg_status icmg_update_sized(icmg_solver *solver, const icmg_changes *changes,
                                       size_t size, icmg_error *error);

/* Means, circulations and strides stay. After any failure the solver is as it was. */
static inline icmg_status icmg_update(icmg_solver *solver, const icmg_changes *changes,
                                      icmg_error *error) {
    return icmg_update_sized(solver, changes, sizeof *changes, error);
}

/* The distances, in doubles, from one row to the next and from one level to the next. 0 means that
 * there is no gap. */
typedef struct {
    size_t row, level;
} icmg_strides;

/* For an f or a u that is part of a larger array, as in a model with halos. It holds for the calls
 * that follow, which are given the address of node i = j = k = 0. */
ICMG_API icmg_status icmg_set_strides(icmg_solver *solver, icmg_strides f, icmg_strides u,
                                      icmg_error *error);

/* Runs exactly `count` plain cycles on u, to measure them: nothing stops them, and the means are
 * left to the cycles. norms[count + 1] receives the absolute residuals. f may be all zeros. */
ICMG_API icmg_status icmg_run_cycles(icmg_solver *solver, const double *f, double *u, int count,
                                     double *norms, icmg_error *error);

/* The vertical modes of a problem that ICMG_METHOD_MODAL could solve, largest radius first:
 * (g m_z)_z - c m = -a m / radius^2, with a taken at its largest if it varies horizontally.
 * radii[nz] is infinite for a mode that nothing restores. modes[nz][nz] holds one mode after
 * another, each positive at the first level and of mean square 1 over the depth. Either may be
 * NULL. */
ICMG_API icmg_status icmg_get_modes(const icmg_solver *solver, double *radii, double *modes,
                                    icmg_error *error);

typedef struct {
    size_t unknowns; /* cells of water + nz * coasts; of a tile, with its own water */
    size_t basins;   /* numbered from 0, largest first; over a floor, joined in 3D */
    size_t singular_basins;
    size_t coasts;          /* numbered from 0, by basin, each basin's shore first */
    size_t workspace_bytes; /* held now; Krylov vectors are added when first used */
    int grids;              /* in the multigrid hierarchy */
    int threads;
    icmg_isa isa;
    int symmetric;     /* nonzero if the problem has a symmetric form */
    size_t block_rows; /* that a sweep-out marches on the finest grid; 0 if there is none */
    size_t ranks, unknowns_of_all_ranks;
    /* What this rank has sent to others in the last solve, and its global reductions. */
    size_t messages, message_bytes, reductions, reduction_bytes;
} icmg_summary;

ICMG_API void icmg_summarize_sized(const icmg_solver *solver, icmg_summary *summary, size_t size);

static inline void icmg_summarize(const icmg_solver *solver, icmg_summary *summary) {
    icmg_summarize_sized(solver, summary, sizeof *summary);
}

/* One operation on one grid, over the last solve. Operations share passes over memory: `seconds` is
 * this one's part of their wall time, and `bytes` counts the arrays that it is first to touch. */
typedef struct {
    size_t grid; /* 0 is the finest */
    size_t nx, ny;
    const char *operation;
    double seconds, bytes;
} icmg_timing;

ICMG_API int icmg_get_timing_sized(const icmg_solver *solver, size_t index, icmg_timing *timing,
                                   size_t size);

/* Returns 0 past the last entry, and always without icmg_options.profile. */
static inline int icmg_get_timing(const icmg_solver *solver, size_t index, icmg_timing *timing) {
    return icmg_get_timing_sized(solver, index, timing, sizeof *timing);
}

/* ---- On several MPI ranks: link icmg_mpi in place of icmg ---- */

/* A rank's part of the grid. The tiles must cover it once, walls included; one may be empty. */
typedef struct {
    size_t i, j; /* its first node */
    size_t nx, ny;
    ptrdiff_t communicator; /* a Fortran handle; in C, MPI_Comm_c2f(comm) */
} icmg_tile;

ICMG_API icmg_status icmg_create_tile_sized(const icmg_problem *problem, size_t problem_size,
                                            const icmg_options *options, size_t options_size,
                                            const icmg_tile *tile, size_t tile_size,
                                            icmg_solver **solver, icmg_error *error);

/* The problem's sizes, coordinates, dz and mean are the whole grid's. Its masks, metrics, cell_dz
 * and coefficients span the tile, as do f, u and the map of coasts. Basins and coasts are numbered
 * as on one rank, and every rank has them all.
 *
 * Every rank makes this call, and the later ones that solve, set or destroy, with the same options,
 * means and circulations. All then return the same status and message. */
static inline icmg_status icmg_create_tile(const icmg_problem *problem, const icmg_options *options,
                                           const icmg_tile *tile, icmg_solver **solver,
                                           icmg_error *error) {
    return icmg_create_tile_sized(problem, sizeof *problem, options, sizeof *options, tile,
                                  sizeof *tile, solver, error);
}

/* ---- Coasts, under ICMG_WALLS_MEAN ---- */

typedef struct {
    size_t basin;
    size_t i, j;          /* one of its land nodes */
    size_t land_nodes;    /* those in a cell with water of its basin */
    size_t is_shore;      /* 1: set by the basin's mean; 0: by its circulation */
    double area;          /* its share of the basin */
    const double *values; /* [nz] U(z) of the last solve, valid while the solver lives */
} icmg_coast;

ICMG_API icmg_status icmg_get_coast_sized(const icmg_solver *solver, size_t index,
                                          icmg_coast *coast, size_t size, icmg_error *error);

static inline icmg_status icmg_get_coast(const icmg_solver *solver, size_t index, icmg_coast *coast,
                                         icmg_error *error) {
    return icmg_get_coast_sized(solver, index, coast, sizeof *coast, error);
}

enum { ICMG_MAP_WATER = -1, ICMG_MAP_LAND = -2 };

/* Fills map[ny][nx] with the coast whose value each land node carries, or an ICMG_MAP_ value. */
ICMG_API void icmg_map_coasts(const icmg_solver *solver, int *map);

#define ICMG_ALL_BASINS ((size_t)-1)

/* Each takes [nz] values, or NULL for zeros, and holds for the solves that follow.
 * Circulation is counter-clockwise round the land; a shore has none to set. */
ICMG_API icmg_status icmg_set_mean(icmg_solver *solver, size_t basin, const double *mean,
                                   icmg_error *error);
ICMG_API icmg_status icmg_set_circulation(icmg_solver *solver, size_t coast,
                                          const double *circulation, icmg_error *error);

/* ---- The linear system, for a caller's own Krylov method ----
 *
 * The system is A x = b on vectors of icmg_summary.unknowns doubles, with plain dot products.
 * x is the departure of u from the given means: level by level, the water nodes in the order of
 * the arrays and then the coasts. The rows of A are volume-integrated balances, signed so that
 * the diagonal is positive. With icmg_options.symmetric, A is symmetric positive semidefinite,
 * b lies in its range, and the preconditioner is symmetric positive definite.
 */

/* b for the field f and the present means, circulations and walls. */
ICMG_API icmg_status icmg_make_rhs(icmg_solver *solver, const double *f, double *b,
                                   icmg_error *error);

/* y = A x */
ICMG_API icmg_status icmg_apply(icmg_solver *solver, const double *x, double *y, icmg_error *error);

/* z = M r: one cycle on A z = r, from zero. */
ICMG_API icmg_status icmg_precondition(icmg_solver *solver, const double *r, double *z,
                                       icmg_error *error);

/* The field u for the vector x, as icmg_solve would return it: means exact, coasts filled in. */
ICMG_API icmg_status icmg_make_field(icmg_solver *solver, const double *x, double *u,
                                     icmg_error *error);

/* ---- Krylov methods on a caller's operator ---- */

/* out = the operator times in. A nonzero return ends the solve with ICMG_CALLBACK_FAILED. */
typedef int icmg_callback(void *context, const double *in, double *out);

/* A is definite or semidefinite, of either sign. The arrays have `size` values and are copied. */
typedef struct {
    size_t size;
    void *context;
    icmg_callback *apply;
    icmg_callback *precondition; /* near A^-1; default none */
    const double *weight;        /* > 0, of the inner product and the 2-norm; default 1 */
    const double
        *row_scale; /* > 0: the system solved is row_scale (A x - b) = 0, as with 1 / rho* */
    /* Spans the null space of A and of its adjoint. Its part is taken out of b and of every search
     * direction, and x is the solution of least length. */
    const double *null_vector;
    /* Told of each iterate, the guess included. A nonzero return ends the solve as a callback's
     * does. */
    int (*monitor)(void *context, int iteration, const double *x, double residual);
} icmg_operator;

typedef struct icmg_krylov icmg_krylov;

ICMG_API icmg_status icmg_krylov_create_sized(const icmg_operator *system, size_t system_size,
                                              const icmg_options *options, size_t options_size,
                                              icmg_krylov **krylov, icmg_error *error);
ICMG_API icmg_status icmg_krylov_solve_sized(icmg_krylov *krylov, const double *b, double *x,
                                             icmg_report *report, size_t report_size);

/* Of the options, these count: method (CG, CG1, CR, CR1, Orthomin, GCR, BiCGStab or Richardson;
 * auto is GCR), tolerance, max_norm, max_iterations, restart, step, threads and zero_guess. */
static inline icmg_status icmg_krylov_create(const icmg_operator *system,
                                             const icmg_options *options, icmg_krylov **krylov,
                                             icmg_error *error) {
    return icmg_krylov_create_sized(system, sizeof *system, options, sizeof *options, krylov,
                                    error);
}

/* x holds the first guess and receives the solution or, after any failure, the best iterate. The
 * residual is relative to b. removed_mean is the multiple of the null vector taken out of b. */
static inline icmg_status icmg_krylov_solve(icmg_krylov *krylov, const double *b, double *x,
                                            icmg_report *report) {
    return icmg_krylov_solve_sized(krylov, b, x, report, sizeof *report);
}

ICMG_API void icmg_krylov_destroy(icmg_krylov *krylov);

/* ---- The general operator on a box, after Smolarkiewicz and Margolin ----
 *
 *   L(phi) = div(rho F) / rho - A phi = R,   F = C grad(phi) + D phi - ambient
 *
 * Indices 0, 1, 2 stand for x, y, z. Arrays are [nz][ny][nx], at the points of phi.
 */

typedef enum {
    ICMG_GRID_COMPACT = 0, /* phi at the centres of cells, each part of F on its own faces */
    ICMG_GRID_A = 1,       /* phi and F at nodes, those on the faces of the box included */
    ICMG_GRID_B = 2        /* phi at the centres of cells, F at their corners */
} icmg_grid;

enum { ICMG_NEUMANN = 0, ICMG_DIRICHLET = 1, ICMG_PERIODIC = 2 };

typedef struct {
    /* phi, or under ICMG_NEUMANN the part of F along the axis (not outward); default 0. It may span
     * the other two axes. */
    icmg_field data;
    size_t kind; /* both faces of an axis are periodic, or neither; no point is repeated */
} icmg_face;

typedef enum {
    ICMG_PRECONDITIONER_MULTIGRID = 0, /* one cycle on the diagonal of the tensor */
    ICMG_PRECONDITIONER_JACOBI = 1,
    ICMG_PRECONDITIONER_NONE = 2
} icmg_preconditioner;

/* icmg_general_create copies what it needs. */
typedef struct {
    size_t nx, ny, nz;
    double dx, dy, dz; /* default 1 */
    /* C, positive definite; default the identity. Unless staggered, a cross term that is not given
     * is its mirror image. */
    icmg_field tensor[3][3];
    icmg_field drift[3];   /* D; default 0 */
    icmg_field ambient[3]; /* default 0 */
    icmg_field helmholtz;  /* A >= 0; default 0 */
    icmg_field density;    /* rho* > 0; default 1 */
    icmg_face faces[3][2]; /* [axis][low, high] */
    icmg_grid grid;
    /* Nonzero: tensor[I], drift[I] and ambient[I] are given where F[I] lies. That is one more point
     * along axis I on the compact grid, and along every axis on the B grid. */
    int staggered;
    icmg_preconditioner preconditioner;
    int plain_sums; /* nonzero: inner products are not weighted by rho* and the volume */
    /* As in icmg_operator; for the Krylov methods only. */
    int (*monitor)(void *context, int iteration, const double *phi, double residual);
    void *context;
} icmg_general_problem;

typedef struct icmg_general icmg_general;

ICMG_API icmg_status icmg_general_create_sized(const icmg_general_problem *problem,
                                               size_t problem_size, const icmg_options *options,
                                               size_t options_size, icmg_general **general,
                                               icmg_error *error);
ICMG_API icmg_status icmg_general_solve_sized(icmg_general *general, const double *rhs, double *phi,
                                              icmg_report *report, size_t report_size);

/* The methods are those of icmg_krylov_create and, on the compact grid, leptic, hybrid and ichol.
 * `options` may be NULL. On failure *general is NULL. */
static inline icmg_status icmg_general_create(const icmg_general_problem *problem,
                                              const icmg_options *options, icmg_general **general,
                                              icmg_error *error) {
    return icmg_general_create_sized(problem, sizeof *problem, options, sizeof *options, general,
                                     error);
}

/* phi holds the first guess and receives the solution or the best iterate. With no Dirichlet face
 * and A = 0, the mean that no phi can balance is taken from R and reported, and if D = 0 phi has a
 * mean of zero. Both means are weighted by rho*. */
static inline icmg_status icmg_general_solve(icmg_general *general, const double *rhs, double *phi,
                                             icmg_report *report) {
    return icmg_general_solve_sized(general, rhs, phi, report, sizeof *report);
}

/* result = L(phi), with the boundary data. The Dirichlet nodes of the A grid have no equation: phi
 * is taken from the data there, and the result is 0. */
ICMG_API icmg_status icmg_general_apply(icmg_general *general, const double *phi, double *result,
                                        icmg_error *error);

ICMG_API void icmg_general_destroy(icmg_general *general);

#ifdef __cplusplus
}
#endif

#endif
