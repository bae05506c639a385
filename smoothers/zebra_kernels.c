/* Solves one column in each vector lane, by the recurrence of mg/column.h. */
#include "mg/kernel.h"
#include "smoothers/zebra.h"

/* With fewer levels, finding out that pivots can be shared costs more than they do. */
enum { LEAST_LEVELS_TO_SHARE = 6 };

/* The elimination of one column equation, for the tiles whose lanes all have it. */
typedef struct {
    real diagonal, g, c;
    struct shared_level {
        real inverse_pivot, down, up;
    } * levels;
} shared_pivots;

typedef struct {
    terms neighbours;
    column_lines own;
    const real *rhs, *next_rhs, *next_u;
    real *u;
    ptrdiff_t step;
    int nz;
    pack (*up)[PACKS];  /* [nz] upper / pivot, for a tile with pivots of its own */
    pack (*old)[PACKS]; /* [nz] u before the solve, if only a part of the change is wanted */
    const real *member;
    real overrelaxation;
    shared_pivots shared;
} line_solve;

static void factor_shared(shared_pivots *shared, const column_lines *own, int nz) {
    real carried = 0;
    for (int k = 0; k < nz; k++) {
        const real lower = own->lower[k] * shared->g, upper = own->upper[k] * shared->g;
        const real excess = shared->diagonal + own->sink[k] * shared->c + lower * carried;
        const real inverse_pivot = 1 / (excess + upper);
        shared->levels[k] =
            (struct shared_level){inverse_pivot, lower * inverse_pivot, upper * inverse_pivot};
        carried = excess * inverse_pivot;
    }
}

ALWAYS_INLINE bool is_even_tile(const column_lines *own, ptrdiff_t i) {
    const real diagonal = own->diagonal[i], g = own->g[i], c = own->c[i];
    lane_integers differs = {0};
    FOR_PACKS(p) {
        const ptrdiff_t at = i + p * LANES;
        differs |= (load(own->diagonal + at) != diagonal) | (load(own->g + at) != g) |
                   (load(own->c + at) != c);
    }
    lane_integer any = 0;
    for (int lane = 0; lane < LANES; lane++) any |= differs[lane];
    return !any;
}

ALWAYS_INLINE bool can_share_pivots(line_solve *line, ptrdiff_t i) {
    const column_lines *own = &line->own;
    shared_pivots *shared = &line->shared;
    if (own->g_step || own->c_step || line->nz < LEAST_LEVELS_TO_SHARE) return false;
    if (!is_even_tile(own, i)) return false;
    if (own->diagonal[i] != shared->diagonal || own->g[i] != shared->g || own->c[i] != shared->c) {
        *shared = (shared_pivots){own->diagonal[i], own->g[i], own->c[i], shared->levels};
        factor_shared(shared, own, line->nz);
    }
    return true;
}

ALWAYS_INLINE void solve_tile(int count, bool deep, bool shared, const line_solve *line,
                              ptrdiff_t i) {
    const struct shared_level *levels = line->shared.levels;
    tile_sum tile;
    pack u[PACKS] = {{0}}, carried[PACKS] = {{0}}, g_above[PACKS] = {{0}};
    ptrdiff_t at = i;
    start_tile(&tile, &line->neighbours, count, deep, i);
    for (int k = 0; k < line->nz; k++, at += line->step) {
        prefetch_line(line->next_rhs, i, k, line->nz);
        prefetch_line(line->next_u, i, k, line->nz);
        prefetch_line(line->next_u + line->nz * line->step, i, k, line->nz);
        FOR_PACKS(p) {
            const ptrdiff_t here = at + p * LANES;
            const pack sources = add_tile_sum(load(line->rhs + here), &tile, k, p);
            if (shared) {
                u[p] = levels[k].down * u[p] + levels[k].inverse_pivot * sources;
            } else {
                const pack g_below = column_g(&line->own, k, i + p * LANES);
                const pack lower = line->own.lower[k] * g_above[p];
                const pack upper = line->own.upper[k] * g_below;
                const pack excess =
                    column_diagonal(&line->own, k, i + p * LANES) + lower * carried[p];
                const pack inverse_pivot = 1 / (excess + upper);
                u[p] = (sources + lower * u[p]) * inverse_pivot;
                line->up[k][p] = upper * inverse_pivot;
                carried[p] = excess * inverse_pivot;
                g_above[p] = g_below;
            }
            store(line->u + here, u[p]);
        }
    }
    at -= 2 * line->step;
    for (int k = line->nz - 2; k >= 0; k--, at -= line->step) {
        FOR_PACKS(p) {
            real *here = line->u + at + p * LANES;
            u[p] = load(here) + (shared ? levels[k].up * u[p] : line->up[k][p] * u[p]);
            store(here, u[p]);
        }
    }
}

static void keep_old(const line_solve *line, ptrdiff_t i) {
    for (int k = 0; k < line->nz; k++)
        FOR_PACKS(p) line->old[k][p] = load(line->u + k * line->step + i + p * LANES);
}

static void scale_change(const line_solve *line, ptrdiff_t i) {
    FOR_PACKS(p) {
        const pack member = line->member ? load(line->member + i + p * LANES) : (pack){0} + 1;
        for (int k = 0; k < line->nz; k++) {
            real *u = line->u + k * line->step + i + p * LANES;
            store(u, line->old[k][p] + line->overrelaxation * member * (load(u) - line->old[k][p]));
        }
    }
}

ALWAYS_INLINE void solve_line(int count, bool deep, line_solve *line, const span_table *water,
                              int j) {
    const bool partial = line->member || line->overrelaxation != 1;
    FOR_TILES(i, water, j) {
        if (partial) keep_old(line, i);
        if (!deep && can_share_pivots(line, i))
            solve_tile(count, deep, true, line, i);
        else
            solve_tile(count, deep, false, line, i);
        if (partial) scale_change(line, i);
    }
}

static void relax(const stage *self, int j, worker *scratch) {
    const level *at = self->subject;
    const node_set *where = self->table;
    pack(*columns)[PACKS] = scratch->lines;
    const int nz = at->shape.nz, next_row = MIN(j + 2, at->shape.ny);
    for (int parity = 0; parity < 2; parity++) {
        const int orders = self->argument >> COLOURS * (parity + 2 * (j % 2));
        if (!(orders & 1)) continue;
        line_solve line = {.neighbours = neighbour_terms(at, j, parity, orders),
                           .own = column_lines_of(at, j, parity),
                           .rhs = line_of(&at->rhs, j, parity),
                           .next_rhs = line_of(&at->rhs, next_row, parity),
                           .next_u = line_of(&at->u, next_row, 0),
                           .u = line_of(&at->u, j, parity),
                           .step = at->shape.width,
                           .nz = nz,
                           .up = columns,
                           .old = columns + nz,
                           .member = members_of(where, j, parity),
                           .overrelaxation = (real)at->overrelaxation,
                           .shared = {.diagonal = -1, .levels = (void *)(columns + 2 * nz)}};
        FOR_STENCIL(line.neighbours, solve_line, &line, &where->spans, j)
    }
}

DEFINE_KERNELS(zebra_kernels) = {relax};
