#include "constraints/regions.h"

#include <stdlib.h>

typedef struct {
    const cell_map *map;
    bool of_water;
} run_search;

static int find_runs(const void *context, int j, span *found) {
    const run_search *search = context;
    const unsigned char *cells = cell_row(search->map, j);
    const int nx = search->map->nx;
    span_row row = {.found = found};
    for (int i = 0, end = 0; i < nx; i = end) {
        const int wet = cells[i] & CELL_WET;
        while (end + 8 <= nx && wet_bytes(cells + end) == wet * UINT64_C(0x0101010101010101))
            end += 8;
        while (end < nx && (cells[end] & CELL_WET) == wet) end++;
        if (wet == search->of_water) span_row_add(&row, (span){i, end, 0}, -1);
    }
    return row.count;
}

span_table runs_of_cells(const cell_map *map, bool of_water, pool *memory) {
    return spans_by_rows(map->ny, 0, 1, find_runs, &(run_search){map, of_water}, memory);
}

/* ---- Union and find. A run's target is at first its own number, and a root is its region's first.
 * ---- */

static int find_root(int *parent, int run) {
    while (parent[run] != run) run = parent[run] = parent[parent[run]];
    return run;
}

static void join(int *parent, const span *one, const span *other) {
    const int a = find_root(parent, one->target), b = find_root(parent, other->target);
    parent[MAX(a, b)] = MIN(a, b);
}

/* The runs of two rows that overlap once widened by `reach`. */
static void join_rows(int *parent, const span_table *table, int j, const span_table *other_table,
                      int other_j, int reach) {
    const span *other = other_table->spans + other_table->row_start[other_j],
               *end = other_table->spans + other_table->row_start[other_j + 1];
    FOR_SPANS(run, table, j) {
        while (other < end && other->end + reach <= run->begin) other++;
        for (const span *next = other; next < end && next->begin < run->end + reach; next++)
            join(parent, run, next);
    }
}

static void join_to_node(int *parent, const topology *whole, const span_table *table,
                         const span *run, int node) {
    const int i = node % whole->nx, j = node / whole->nx;
    if (node < 0 || table->row_start[j] == table->row_start[j + 1]) return;
    const span *other = spans_find(table, i, j);
    if (other->begin <= i && i < other->end) join(parent, run, other);
}

/* Across seams and folds, and among copies. */
static void join_outermost(int *parent, const topology *whole, const span_table *table, int j,
                           int reach) {
    const bool is_outer_row = j == 0 || j + 1 == whole->ny;
    FOR_SPANS(run, table, j) {
        for (int i = run->begin; i < run->end; i++) {
            if (!is_outer_row && i > 0) break;
            for (int n = 0; n < 9; n++)
                if (reach || n % 2)
                    join_to_node(parent, whole, table, run,
                                 topology_node(whole, i + n % 3 - 1, j + n / 3 - 1));
            if (row_has_copies(whole, j))
                join_to_node(parent, whole, table, run, j * whole->nx + first_copy(whole, i, j));
        }
    }
}

/* Numbers the regions in the order of their first runs. */
static int label(const topology *whole, const span_table *levels, int depth, bool stacked,
                 int reach, pool *memory) {
    if (memory->failed) return 0;
    int runs = 0, regions = 0;
    for (int k = 0; k < depth; k++)
        for (int n = 0; n < levels[k].count; n++) levels[k].spans[n].target = runs++;
    pool scratch = {0};
    int *parent = TAKE(&scratch, runs, int);
    if (parent) {
        for (int run = 0; run < runs; run++) parent[run] = run;
        for (int k = 0; k < depth; k++)
            for (int j = 0; j < whole->ny; j++) {
                if (j) join_rows(parent, &levels[k], j, &levels[k], j - 1, reach);
                if (k && stacked) join_rows(parent, &levels[k], j, &levels[k - 1], j, 0);
                join_outermost(parent, whole, &levels[k], j, reach);
            }
        for (int run = 0; run < runs; run++)
            parent[run] = parent[run] == run ? regions++ : parent[parent[run]];
        for (int k = 0; k < depth; k++)
            for (int n = 0; n < levels[k].count; n++)
                levels[k].spans[n].target = parent[levels[k].spans[n].target];
    }
    pool_close(&scratch, memory);
    return regions;
}

int label_land_masses(const topology *whole, const span_table *land, pool *memory) {
    return label(whole, land, 1, false, 1, memory);
}

typedef struct {
    size_t size;
    int region;
} sized_region;

static int larger_first(const void *left, const void *right) {
    const sized_region *a = left, *b = right;
    if (a->size != b->size) return a->size > b->size ? -1 : 1;
    return (a->region > b->region) - (a->region < b->region);
}

int label_basins(const topology *whole, const span_table *levels, int depth, bool stacked,
                 pool *memory) {
    const int count = label(whole, levels, depth, stacked, 0, memory);
    pool scratch = {.failed = memory->failed};
    sized_region *regions = TAKE(&scratch, count, sized_region);
    int *basin_of = TAKE(&scratch, count, int);
    if (!scratch.failed) {
        for (int n = 0; n < count; n++) regions[n].region = n;
        for (int k = 0; k < depth; k++)
            for (const span *run = levels[k].spans; run < levels[k].spans + levels[k].count; run++)
                regions[run->target].size += (size_t)(run->end - run->begin);
        qsort(regions, (size_t)count, sizeof *regions, larger_first);
        for (int basin = 0; basin < count; basin++) basin_of[regions[basin].region] = basin;
        for (int k = 0; k < depth; k++)
            for (span *run = levels[k].spans; run < levels[k].spans + levels[k].count; run++)
                run->target = basin_of[run->target];
    }
    pool_close(&scratch, memory);
    return count;
}
