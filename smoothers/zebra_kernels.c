/* Solves one column in each vector lane, by the recurrence of mg/column.h. A batch of columns is
 * taken level by level, so that memory is read in long runs and many divisions are in flight. */
#include "mg/stencil.h"
#include "smoothers/zebra.h"

#include <math.h>

/* With fewer levels, finding out that pivots can be shared costs more than they do. */
enum { LEAST_LEVELS_TO_SHARE = 3 };

/* A batch's levels are short runs far apart, which the processor does not foresee. */
enum { LEVELS_FETCHED_AHEAD = 4 };

/* Of a pivot, relative to its size. */
static const double LARGEST_NUDGE = 1e-5;

/* The elimination of one column equation, for batches whose lanes all have it. */
typedef struct {
    real diagonal, g, c;
    struct shared_level {
        real inverse_pivot, down, up;
    } levels[];
} shared_pivots;

typedef real batch[ZEBRA_BATCH];

typedef struct {
    terms neighbours;
    column_lines own;
    const real *rhs, *member;
    real *u;
    ptrdiff_t step, begin, end;
    int nz;
    real overrelaxation;
    real *carried;
    batch *up;       /* [nz] upper / pivot, for columns with pivots of their own */
    batch *aside;    /* [nz] */
    bool is_partial; /* u moves by a share of the change, so the solve is made aside */
    real *solved;    /* where it is made; indexed as u is */
    ptrdiff_t solved_step;
    shared_pivots *shared;
} line_solve;

/* Rounded pivots give a depth-uniform u a small sink, the same in all open water. On a wide grid it
 * rivals the smoothest mode's eigenvalue. So each level's sink is handed to the next to cancel. */
static void factor_shared(shared_pivots *shared, const column_lines *own, int nz) {
    double carried = 0, sink = 0;
    for (int k = 0; k < nz; k++) {
        const double lower = (double)own->lower[k] * shared->g,
                     upper = (double)own->upper[k] * shared->g;
        const double diagonal = shared->diagonal + (double)own->sink[k] * shared->c;
        const double excess = diagonal + lower * carried, pivot = excess + upper;
        const double inverse = pivot > 0 ? 1 / pivot : 0;
        const real down = (real)(lower * inverse), up = (real)(upper * inverse);
        sink += pivot * carried * (lower * inverse - down) + excess * (upper * inverse - up);
        const bool may_nudge = fabs(sink) < LARGEST_NUDGE * diagonal;
        const real nudged = (real)(may_nudge ? inverse + sink * (inverse / diagonal) : inverse);
        shared->levels[k] = (struct shared_level){nudged, down, up};
        sink += pivot * diagonal * (inverse - nudged);
        sink *= k + 1 < nz && own->upper[k] > 0 ? own->lower[k + 1] / own->upper[k] : 0;
        carried = excess * inverse;
    }
}

static bool can_share_pivots(line_solve *line) {
    const column_lines *own = &line->own;
    if (own->diagonal_step || own->g_step || own->c_step || line->nz < LEAST_LEVELS_TO_SHARE)
        return false;
    const real diagonal = own->diagonal[line->begin], g = own->g[line->begin],
               c = own->c[line->begin];
    lane_integers differs = {0};
    for (ptrdiff_t i = line->begin; i < line->end; i += LANES)
        differs |= (load(own->diagonal + i) != diagonal) | (load(own->g + i) != g) |
                   (load(own->c + i) != c);
    if (any_lane(differs)) return false;
    shared_pivots *shared = line->shared;
    if (diagonal != shared->diagonal || g != shared->g || c != shared->c) {
        *shared = (shared_pivots){diagonal, g, c};
        factor_shared(shared, own, line->nz);
    }
    return true;
}

ALWAYS_INLINE pack sources_at(const line_solve *line, int count, bool deep, int k, ptrdiff_t i) {
    return add_line_sum(load(line->rhs + k * line->step + i), &line->neighbours, count, deep, k, i);
}

/* At the top there is nothing above, and the right-hand side stands in with a weight of zero. */
ALWAYS_INLINE const real *line_above(const line_solve *line, int k) {
    return k ? line->solved + (k - 1) * line->solved_step : line->rhs;
}

ALWAYS_INLINE void eliminate_shared(int count, bool deep, const line_solve *line) {
    for (int k = 0; k < line->nz; k++) {
        const struct shared_level pivots = line->shared->levels[k];
        const real *above = line_above(line, k);
        real *u = line->solved + k * line->solved_step;
        FOR_LANES(i, line->begin, line->end) {
            store(u + i, pivots.down * load(above + i) +
                             pivots.inverse_pivot * sources_at(line, count, deep, k, i));
        }
    }
}

ALWAYS_INLINE void eliminate_each(int count, bool deep, const line_solve *line) {
    real *carried = line->carried - line->begin;
    FOR_LANES(i, line->begin, line->end) store(carried + i, (pack){0});
    for (int k = 0; k < line->nz; k++) {
        const real to_above = line->own.lower[k], to_below = line->own.upper[k],
                   *above = line_above(line, k);
        real *u = line->solved + k * line->solved_step, *up = line->up[k] - line->begin;
        const int ahead = k + LEVELS_FETCHED_AHEAD;
        FOR_LANES(i, line->begin, line->end) {
            __builtin_prefetch(line->own.g + ahead * line->own.g_step + i, 0, 2);
            __builtin_prefetch(line->rhs + ahead * line->step + i, 0, 2);
            const pack lower = to_above * column_g(&line->own, MAX(k - 1, 0), i);
            const pack upper = to_below * column_g(&line->own, k, i);
            const pack excess = column_diagonal(&line->own, k, i) + lower * load(carried + i);
            const pack inverse_pivot = invert_pivot(excess + upper);
            store(u + i,
                  (sources_at(line, count, deep, k, i) + lower * load(above + i)) * inverse_pivot);
            store(up + i, upper * inverse_pivot);
            store(carried + i, excess * inverse_pivot);
        }
    }
}

ALWAYS_INLINE void move_toward(const line_solve *line, real *u, ptrdiff_t i, pack solution) {
    const pack old = load(u + i), change = line->overrelaxation * (solution - old);
    store(u + i, old + (line->member ? load(line->member + i) * change : change));
}

/* The last level's `up` is 0, so that it can stand in for the level below. */
ALWAYS_INLINE void substitute(const line_solve *line, bool shared, bool is_partial) {
    for (int k = line->nz - 1 - !is_partial; k >= 0; k--) {
        real *solved = line->solved + k * line->solved_step, *u = line->u + k * line->step;
        const real *below = k + 1 < line->nz ? solved + line->solved_step : solved;
        const real *up = line->up[k] - line->begin,
                   shared_up = shared ? line->shared->levels[k].up : 0;
        FOR_LANES(i, line->begin, line->end) {
            const pack solution = load(solved + i) + (shared ? shared_up * load(below + i)
                                                             : load(up + i) * load(below + i));
            store(solved + i, solution);
            if (is_partial) move_toward(line, u, i, solution);
        }
    }
}

static void solve_shared(const line_solve *given) {
    const line_solve line = *given;
    FOR_STENCIL(line.neighbours, eliminate_shared, &line)
    line.is_partial ? substitute(&line, true, true) : substitute(&line, true, false);
}

static void solve_each(const line_solve *given) {
    const line_solve line = *given;
    FOR_STENCIL(line.neighbours, eliminate_each, &line)
    line.is_partial ? substitute(&line, false, true) : substitute(&line, false, false);
}

ALWAYS_INLINE void divide_sources(int count, bool deep, const line_solve *line,
                                  const span_table *spans, int j) {
    FOR_SPANS(run, spans, j) {
        FOR_LANES(i, run->begin, run->end) {
            const pack solution = sources_at(line, count, deep, 0, i) *
                                  invert_pivot(column_diagonal(&line->own, 0, i));
            if (line->is_partial)
                move_toward(line, line->u, i, solution);
            else
                store(line->u + i, solution);
        }
    }
}

static void solve_one_level(const line_solve *given, const span_table *spans, int j) {
    const line_solve line = *given;
    FOR_STENCIL(line.neighbours, divide_sources, &line, spans, j)
}

static void solve_span(line_solve *line, const span *run) {
    for (line->begin = run->begin; line->begin < run->end; line->begin = line->end) {
        line->end = MIN(line->begin + ZEBRA_BATCH, run->end);
        line->solved = line->is_partial ? line->aside[0] - line->begin : line->u;
        line->solved_step = line->is_partial ? ZEBRA_BATCH : line->step;
        (can_share_pivots(line) ? solve_shared : solve_each)(line);
    }
}

static void relax(const stage *self, int j, worker *scratch) {
    const mg_grid *at = self->subject;
    const node_set *where = self->table;
    const ptrdiff_t nz = at->shape.nz;
    const double overrelaxation = *(const double *)self->detail;
    batch *batches = scratch->lines;
    shared_pivots *shared = (void *)scratch->column;
    if (!scratch->holds_column) shared->diagonal = -1;
    scratch->holds_column = true;
    for (int parity = 0; parity < 2; parity++) {
        const int orders = self->argument >> COLOURS * (parity + 2 * (j % 2));
        if (!(orders & 1)) continue;
        line_solve line = {.neighbours = neighbour_terms(at, j, parity, orders),
                           .own = column_lines_of(at, j, parity),
                           .rhs = line_of(&at->rhs, j, parity),
                           .member = members_of(where, j, parity),
                           .u = line_of(&at->u, j, parity),
                           .step = at->shape.width,
                           .nz = at->shape.nz,
                           .overrelaxation = (real)overrelaxation,
                           .carried = batches[0],
                           .up = batches + 1,
                           .aside = batches + 1 + nz,
                           .is_partial = where->member.origin || overrelaxation != 1,
                           .shared = shared};
        if (nz == 1)
            solve_one_level(&line, &where->spans, j);
        else
            FOR_SPANS(run, &where->spans, j) solve_span(&line, run);
    }
}

DEFINE_KERNELS(zebra_kernels) = {relax};
