#include "qg/basin.h"

#include <math.h>

static ptrdiff_t neighbour(const qg_basin *basin, ptrdiff_t node, int side) {
    ptrdiff_t i = node % basin->nx + (side == 0) - (side == 2);
    ptrdiff_t j = node / basin->nx + (side == 1) - (side == 3);
    if (basin->periodic & ICMG_X) i = (i + basin->nx) % basin->nx;
    if (basin->periodic & ICMG_Y) j = (j + basin->ny) % basin->ny;
    return i < 0 || i == basin->nx || j < 0 || j == basin->ny ? -1 : j * basin->nx + i;
}

/* Relabels the basin of `start`, and returns its size. */
static ptrdiff_t flood(qg_basin *basin, ptrdiff_t start, unsigned char label, ptrdiff_t *queue) {
    const unsigned char old = basin->wet[start];
    ptrdiff_t count = 0;
    basin->wet[queue[count++] = start] = label;
    for (ptrdiff_t next = 0; next < count; next++)
        for (int side = 0; side < 4; side++) {
            const ptrdiff_t other = neighbour(basin, queue[next], side);
            if (other >= 0 && basin->wet[other] == old) basin->wet[queue[count++] = other] = label;
        }
    return count;
}

/* A land node holds one value of psi, so it cannot be the wall of two basins. */
static void keep_largest_basin(qg_basin *basin, ptrdiff_t *queue) {
    enum { UNSEEN = 1, SEEN, KEPT };
    ptrdiff_t largest = 0, start = 0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        const ptrdiff_t size = basin->wet[node] == UNSEEN ? flood(basin, node, SEEN, queue) : 0;
        if (size > largest) largest = size, start = node;
    }
    if (largest) flood(basin, start, KEPT, queue);
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        basin->filled_nodes += basin->wet[node] == SEEN;
        basin->wet[node] = basin->wet[node] == KEPT;
    }
}

bool basin_create(qg_basin *basin, const qg_setup *setup, pool *memory, failure *why) {
    const ptrdiff_t nx = (ptrdiff_t)setup->nx, ny = (ptrdiff_t)setup->ny, width = nx + 2 * HALO;
    *basin = (qg_basin){.nx = nx,
                        .ny = ny,
                        .nz = (ptrdiff_t)setup->nz,
                        .nodes = nx * ny,
                        .width = width,
                        .padded = width * (ny + 2 * HALO),
                        .steps = {1, width, -1, -width},
                        .dx = setup->dx,
                        .dy = setup->dy,
                        .periodic = setup->periodic};
    basin->wet = pool_allocate(memory, (size_t)basin->nodes, 1, "the mask", why);
    basin->water = pool_allocate(memory, (size_t)basin->padded, sizeof(double), "the mask", why);
    ptrdiff_t *queue = pool_allocate(memory, (size_t)basin->nodes, sizeof *queue, "the mask", why);
    if (!basin->wet || !basin->water || !queue) return false;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        basin->wet[node] = !setup->mask || setup->mask[node];
        for (int side = 0; side < 4; side++)
            if (neighbour(basin, node, side) < 0) basin->wet[node] = 0;
    }
    keep_largest_basin(basin, queue);
    pool_free(memory, queue);
    for (ptrdiff_t node = 0; node < basin->nodes; node++) {
        basin->water[basin_at(basin, node % nx, node / nx)] = basin->wet[node];
        basin->area += basin->wet[node];
    }
    basin->area *= basin->dx * basin->dy;
    basin_wrap(basin, basin->water, 0);
    return true;
}

static rim_node describe_rim(const qg_basin *basin, ptrdiff_t node, int coast) {
    rim_node rim = {node, basin_at(basin, node % basin->nx, node / basin->nx), coast, 0, 0};
    const double *water = basin->water + rim.at;
    for (int side = 0; side < 4; side++) {
        const ptrdiff_t step = basin->steps[side], next = basin->steps[(side + 1) % 4];
        rim.faces |= (water[step] > 0) << side;
        rim.cells |= (water[step] + water[step + next] + water[next] > 0) << side;
    }
    return rim;
}

bool basin_find_coasts(qg_basin *basin, const icmg_solver *solver, pool *memory, failure *why) {
    icmg_summary summary;
    icmg_summarize(solver, &summary);
    basin->coasts = (ptrdiff_t)summary.coasts;
    basin->threads = summary.threads;
    int *map = pool_allocate(memory, (size_t)basin->nodes, sizeof *map, "the coasts", why);
    if (!map) return false;
    icmg_map_coasts(solver, map);
    size_t count = 0;
    for (ptrdiff_t node = 0; node < basin->nodes; node++) count += map[node] >= 0;
    basin->rim = pool_allocate(memory, count, sizeof *basin->rim, "the coasts", why);
    basin->coast_area = pool_allocate(memory, summary.coasts, sizeof(double), "the coasts", why);
    basin->coast_rim = pool_allocate(memory, summary.coasts, sizeof(rim_node), "the coasts", why);
    if (!basin->rim || !basin->coast_area || !basin->coast_rim) return false;
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        if (map[node] >= 0)
            basin->coast_rim[map[node]] = basin->rim[basin->rim_count++] =
                describe_rim(basin, node, map[node]);
    pool_free(memory, map);
    for (size_t n = 0; n < summary.coasts; n++) {
        icmg_coast coast;
        icmg_get_coast(solver, n, &coast, NULL);
        basin->area += basin->coast_area[n] = coast.area;
    }
    return true;
}

void basin_wrap(const qg_basin *basin, double *level, double slope) {
    for (ptrdiff_t j = 0; j < basin->ny && basin->periodic & ICMG_X; j++) {
        double *row = level + basin_at(basin, 0, j);
        for (ptrdiff_t n = 0; n < HALO; n++) {
            row[-1 - n] = row[basin->nx - 1 - n];
            row[basin->nx + n] = row[n];
        }
    }
    const ptrdiff_t period = basin->ny * basin->width, rim = HALO * basin->width;
    const double rise = slope * (double)basin->ny;
    for (ptrdiff_t n = 0; n < rim && basin->periodic & ICMG_Y; n++) {
        level[n] = level[n + period] - rise;
        level[rim + period + n] = level[rim + n] + rise;
    }
}

void basin_import(const qg_basin *basin, const double *plain, bool from_water, double *level) {
    for (ptrdiff_t node = 0; node < basin->nodes; node++)
        level[basin_at(basin, node % basin->nx, node / basin->nx)] =
            basin->wet[node] ? plain[node] : 0;
    basin_wrap(basin, level, 0);
    FOR_RIM(rim, basin) {
        double sum = 0, count = 0;
        for (int n = 0; n < 9; n++) {
            const ptrdiff_t at = rim->at + (n / 3 - 1) * basin->width + n % 3 - 1;
            sum += basin->water[at] * level[at];
            count += basin->water[at];
        }
        level[rim->at] = from_water || !isfinite(plain[rim->node]) ? sum / count : plain[rim->node];
    }
    basin_wrap(basin, level, 0);
}

double basin_mean(const qg_basin *basin, const double *plain) {
    double sum = 0;
    for (ptrdiff_t row = 0; row < basin->nodes; row += basin->nx) {
        double along = 0;
        for (ptrdiff_t node = row; node < row + basin->nx; node++)
            if (basin->wet[node]) along += plain[node];
        sum += along * basin->dx * basin->dy;
    }
    for (ptrdiff_t n = 0; n < basin->coasts; n++)
        sum += basin->coast_area[n] * plain[basin->coast_rim[n].node];
    return sum / basin->area;
}
