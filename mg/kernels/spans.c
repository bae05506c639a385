#include "mg/kernels/spans.h"

/* Below this many rows, starting threads costs more than it saves. */
enum { LEAST_THREADED_ROWS = 128 };

span_table spans_by_rows(int ny, int nz, int threads, span_finder *find, const void *context,
                         pool *memory) {
    span_table table = {.nz = nz, .row_start = TAKE(memory, ny + 1, int)};
    if (memory->failed) return table;
#pragma omp parallel for num_threads(threads) if (ny >= LEAST_THREADED_ROWS)
    for (int j = 0; j < ny; j++) table.row_start[j + 1] = find(context, j, NULL);
    for (int j = 0; j < ny; j++) table.row_start[j + 1] += table.row_start[j];
    table.count = table.row_start[ny];
    table.spans = TAKE(memory, table.count, span);
    table.sums = TAKE(memory, (size_t)table.count * nz, double);
    if (memory->failed) return table;
#pragma omp parallel for num_threads(threads) if (ny >= LEAST_THREADED_ROWS)
    for (int j = 0; j < ny; j++)
        if (table.row_start[j + 1] > table.row_start[j])
            find(context, j, table.spans + table.row_start[j]);
    return table;
}

const span *spans_find(const span_table *table, int i, int j) {
    const span *low = table->spans + table->row_start[j];
    for (int left = table->row_start[j + 1] - table->row_start[j]; left > 1; left -= left / 2)
        low += low[left / 2].begin <= i ? left / 2 : 0;
    return low;
}

ALWAYS_INLINE void add_up_columns(const span_table *table, double *totals, int nz) {
    for (int s = 0; s < table->count; s++) {
        const double *sums = table->sums + (size_t)s * nz;
        double *total = totals + (size_t)table->spans[s].target * nz;
        for (int k = 0; k < nz; k++) total[k] += sums[k];
    }
}

void spans_add_up(const span_table *table, double *totals) {
    WITH_LEVELS(table->nz, add_up_columns, table, totals);
}

static void fill_links(link_table *links, const entry_list *list, const int *order,
                       const int *row_of, int nx, int ny) {
    span_table *groups = &links->groups;
    int count = 0;
    for (size_t n = 0; n < list->count; n++) {
        const entry_key key = list->keys[order[n]], last = list->keys[order[n ? n - 1 : 0]];
        const int j = row_of[order[n]];
        const bool starts_group = !n || key.column != last.column || j != row_of[order[n - 1]];
        if (starts_group) {
            groups->spans[groups->count++] = (span){count, count, key.column};
            groups->row_start[j + 1]++;
        }
        if (starts_group || key.row != last.row) links->i[count++] = key.row - j * nx;
        groups->spans[groups->count - 1].end = count;
        links->group[count - 1] = groups->count - 1;
        for (int k = 0; k < links->depth; k++)
            links->weight[(size_t)(count - 1) * links->depth + k] +=
                entry_values(list, (size_t)order[n])[k];
    }
    for (int j = 0; j < ny; j++) groups->row_start[j + 1] += groups->row_start[j];
}

link_table links_from_entries(const entry_list *list, int nx, int ny, int targets, int nz,
                              pool *memory) {
    link_table links = {.groups.nz = nz, .depth = list->depth, .summed = {0, nx, 0, ny}};
    pool scratch = {.failed = memory->failed || list->memory->failed};
    int *order = TAKE(&scratch, list->count, int), *row_of = TAKE(&scratch, list->count, int);
    for (size_t n = 0; n < list->count && !scratch.failed; n++) {
        order[n] = (int)n;
        row_of[n] = list->keys[n].row / nx;
    }
    if (list->count) {
        sort_stably(order, list->count, &list->keys->row, 2, nx * ny, &scratch);
        sort_stably(order, list->count, &list->keys->column, 2, targets, &scratch);
        sort_stably(order, list->count, row_of, 1, ny, &scratch);
    }
    size_t groups = list->count > 0, distinct = groups;
    for (size_t n = 1; n < list->count && !scratch.failed; n++) {
        const entry_key key = list->keys[order[n]], last = list->keys[order[n - 1]];
        groups += key.column != last.column || row_of[order[n]] != row_of[order[n - 1]];
        distinct += key.column != last.column || key.row != last.row;
    }
    memory->failed |= scratch.failed;
    links.groups.row_start = TAKE(memory, ny + 1, int);
    links.groups.spans = TAKE(memory, groups, span);
    links.groups.sums = TAKE(memory, groups * nz, double);
    links.i = TAKE(memory, distinct, int);
    links.group = TAKE(memory, distinct, int);
    links.weight = TAKE(memory, distinct * links.depth, double);
    if (!memory->failed) fill_links(&links, list, order, row_of, nx, ny);
    pool_free(&scratch);
    return links;
}
