#include "qg/model/halo.h"

#include <math.h>

static double rise_across_seam(const qg_basin *basin, double gradient) {
    return gradient * basin->dy * (double)basin->whole_ny;
}

void halo_wrap_row(const qg_basin *basin, double *row) {
    for (ptrdiff_t n = 0; n < HALO && basin->wrapped & ICMG_X; n++) {
        row[-1 - n] = row[basin->nx - 1 - n];
        row[basin->nx + n] = row[n];
    }
}

static void wrap_in_y(const qg_basin *basin, double *level, double gradient) {
    const ptrdiff_t period = basin->ny * basin->width, rim = HALO * basin->width;
    const double rise = rise_across_seam(basin, gradient);
    for (ptrdiff_t n = 0; n < rim && basin->wrapped & ICMG_Y; n++) {
        level[n] = level[n + period] - rise;
        level[rim + period + n] = level[rim + n] + rise;
    }
}

/* A strip runs through the other axis's halo too, which carries the corners. */
typedef struct {
    ptrdiff_t columns, rows;
    ptrdiff_t sent_at, received_at;
    double seams; /* 1 if it is received from across the northern seam, -1 the southern, or 0 */
} strip;

/* What is sent towards `side`, while the opposite halo is received. */
static strip strip_towards(const qg_basin *basin, int side) {
    const ptrdiff_t nx = basin->nx, ny = basin->ny, width = basin->width, height = ny + 2 * HALO;
    const bool is_lowest = basin->first_j == 0, is_highest = basin->first_j + ny == basin->whole_ny;
    const strip strips[4] = {{HALO, height, nx, 0, 0},
                             {width, HALO, ny * width, 0, -is_lowest},
                             {HALO, height, HALO, nx + HALO, 0},
                             {width, HALO, HALO * width, (ny + HALO) * width, is_highest}};
    return strips[side];
}

static void pack(const qg_basin *basin, const strip *part, const double *field, ptrdiff_t levels,
                 double *message) {
    for (ptrdiff_t k = 0; k < levels; k++)
        for (ptrdiff_t j = 0; j < part->rows; j++) {
            const double *row = field + k * basin->padded + part->sent_at + j * basin->width;
            for (ptrdiff_t i = 0; i < part->columns; i++) *message++ = row[i];
        }
}

static void unpack(const qg_basin *basin, const strip *part, const double *message,
                   const double *gradients, ptrdiff_t levels, double *field) {
    for (ptrdiff_t k = 0; k < levels; k++) {
        const double rise = gradients ? part->seams * rise_across_seam(basin, gradients[k]) : 0;
        for (ptrdiff_t j = 0; j < part->rows; j++) {
            double *row = field + k * basin->padded + part->received_at + j * basin->width;
            for (ptrdiff_t i = 0; i < part->columns; i++) row[i] = *message++ + rise;
        }
    }
}

void halo_exchange(const qg_basin *basin, double *field, ptrdiff_t levels,
                   const double *gradients) {
    static const int east_and_west_first[4] = {0, 2, 1, 3};
    for (ptrdiff_t k = 0; k < levels; k++)
        wrap_in_y(basin, field + k * basin->padded, gradients ? gradients[k] : 0);
    for (int n = 0; n < 4; n++) {
        const int side = east_and_west_first[n];
        const int to = basin->neighbours[side], from = basin->neighbours[(side + 2) % 4];
        if (to == NO_RANK && from == NO_RANK) continue;
        const strip part = strip_towards(basin, side);
        const size_t count = (size_t)(levels * part.rows * part.columns);
        double *sent = basin->messages, *received = sent + count;
        if (to != NO_RANK) pack(basin, &part, field, levels, sent);
        ranks_swap(sent, count, to, received, count, from);
        if (from != NO_RANK) unpack(basin, &part, received, gradients, levels, field);
    }
}

static void fill_halo(const qg_basin *basin, double *level) {
    for (ptrdiff_t j = 0; j < basin->ny; j++) halo_wrap_row(basin, level + basin_at(basin, 0, j));
    halo_exchange(basin, level, 1, NULL);
}

static double mean_by_cells(const qg_basin *basin, const rim_node *rim, const double *level) {
    const double *water = basin->water + rim->at, *value = level + rim->at;
    double sum = 0;
    for (int side = 0; side < 4; side++) {
        const ptrdiff_t b = basin->steps[side], d = basin->steps[(side + 1) % 4], c = b + d;
        if (rim->cells >> side & 1)
            sum += (water[b] * value[b] + water[c] * value[c] + water[d] * value[d]) /
                   (water[b] + water[c] + water[d]);
    }
    return sum / __builtin_popcount(rim->cells);
}

static double mean_of_water(const qg_basin *basin, const rim_node *rim, const double *level,
                            bool extrapolates) {
    double sum = 0, count = 0;
    for (int n = 0; n < 9; n++) {
        const ptrdiff_t step = (n / 3 - 1) * basin->width + n % 3 - 1, at = rim->at + step;
        const bool has_slope = extrapolates && basin->water[at + step] > 0;
        sum += basin->water[at] * (has_slope ? 2 * level[at] - level[at + step] : level[at]);
        count += basin->water[at];
    }
    return sum / count;
}

void halo_import(const qg_basin *basin, const double *plain, rim_rule rule, double *level) {
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        level[basin_at(basin, node % basin->nx, node / basin->nx)] =
            basin->wet[node] ? plain[node] : 0;
    fill_halo(basin, level);
    FOR_RIM(rim, basin) {
        if (rule == RIM_AS_GIVEN && isfinite(plain[rim->node]))
            level[rim->at] = plain[rim->node];
        else if (rule == RIM_BY_CELLS)
            level[rim->at] = mean_by_cells(basin, rim, level);
        else
            level[rim->at] = mean_of_water(basin, rim, level, rule == RIM_EXTRAPOLATED);
    }
    fill_halo(basin, level);
}

/* `count` nodes, `along` apart, follow the seam. Sums of squares are compared. */
static bool has_cliff(const qg_basin *basin, const double *level, ptrdiff_t count, ptrdiff_t along,
                      ptrdiff_t across) {
    const double least_ratio = 4, rounding = 1e-6;
    double jump_and_slope[2] = {0};
    for (ptrdiff_t n = 0, at = basin_at(basin, 0, 0); n < count; n++, at += along) {
        const double *value = level + at;
        if (basin->water[at] * basin->water[at - across] == 0) continue;
        const double slope =
            fmax(fabs(value[across] - *value), fabs(value[-across] - value[-2 * across]));
        jump_and_slope[0] += pow(*value - value[-across], 2);
        jump_and_slope[1] += pow(least_ratio * slope + rounding * fabs(*value), 2);
    }
    ranks_sum(jump_and_slope, 2);
    return jump_and_slope[0] > jump_and_slope[1];
}

int halo_find_cliffs(const qg_basin *basin, const double *level) {
    const ptrdiff_t rows = basin->first_i ? 0 : basin->ny, columns = basin->first_j ? 0 : basin->nx;
    const bool in_x = basin->periodic & ICMG_X && has_cliff(basin, level, rows, basin->width, 1);
    const bool in_y = basin->periodic & ICMG_Y && has_cliff(basin, level, columns, 1, basin->width);
    return (in_x ? ICMG_X : 0) | (in_y ? ICMG_Y : 0);
}
