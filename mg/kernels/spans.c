#include "mg/kernels/spans.h"

#include <stdlib.h>

/* Counts the runs, and lists them too if the table has room. */
static int find_runs(span_table *table, const int *labels, int nx, int ny, int longest_gap) {
    int count = 0;
    for (int j = 0; j < ny; j++) {
        span run = {0, 0, -1};
        for (int i = 0; i < nx; i++) {
            const int label = labels[(size_t)j * nx + i];
            if (label < 0) continue;
            if (label != run.target || i - run.end > longest_gap) {
                run = (span){i, i, label};
                count++;
            }
            run.end = i + 1;
            if (table->spans) table->spans[count - 1] = run;
        }
        table->row_start[j + 1] = count;
    }
    return count;
}

span_table spans_from_labels(const int *labels, int nx, int ny, int longest_gap, int nz,
                             pool *memory) {
    span_table table = {.nz = nz, .row_start = TAKE(memory, ny + 1, int)};
    if (memory->failed) return table;
    table.count = find_runs(&table, labels, nx, ny, longest_gap);
    table.spans = TAKE(memory, table.count, span);
    table.sums = TAKE(memory, (size_t)table.count * nz, double);
    if (!memory->failed) find_runs(&table, labels, nx, ny, longest_gap);
    return table;
}

void spans_add_up(const span_table *table, double *totals) {
    for (int s = 0; s < table->count; s++) {
        const double *sums = span_sums(table, &table->spans[s]);
        double *total = totals + (size_t)table->spans[s].target * table->nz;
        for (int k = 0; k < table->nz; k++) total[k] += sums[k];
    }
}

typedef struct {
    int j, target, i;
    size_t entry;
} link_key;

static int compare_links(const void *left, const void *right) {
    const link_key *a = left, *b = right;
    if (a->j != b->j) return a->j < b->j ? -1 : 1;
    if (a->target != b->target) return a->target < b->target ? -1 : 1;
    return (a->entry > b->entry) - (a->entry < b->entry);
}

static bool starts_group(const link_key *keys, int link) {
    return !link || keys[link].j != keys[link - 1].j || keys[link].target != keys[link - 1].target;
}

static void fill_links(link_table *links, const link_key *keys, const sparse *matrix, double factor,
                       int ny) {
    span_table *groups = &links->groups;
    for (int link = 0, group = -1; link < (int)sparse_size(matrix); link++) {
        if (starts_group(keys, link)) {
            groups->spans[++group] = (span){link, link, keys[link].target};
            groups->row_start[keys[link].j + 1]++;
        }
        groups->spans[group].end++;
        links->i[link] = keys[link].i;
        for (int k = 0; k < links->depth; k++)
            links->weight[(size_t)link * links->depth + k] =
                factor * sparse_values(matrix, keys[link].entry)[k];
    }
    for (int j = 0; j < ny; j++) groups->row_start[j + 1] += groups->row_start[j];
}

link_table links_from_sparse(const sparse *matrix, double factor, int nx, int ny, int nz,
                             pool *memory) {
    link_table links = {.groups.nz = nz, .depth = matrix->depth, .summed = {0, nx, 0, ny}};
    pool scratch = {.failed = memory->failed || !matrix->value};
    const int count = scratch.failed ? 0 : (int)sparse_size(matrix);
    link_key *keys = TAKE(&scratch, count, link_key);
    if (keys) {
        for (int node = 0; count && node < matrix->rows; node++) {
            FOR_ENTRIES(entry, matrix, node) {
                keys[entry] = (link_key){node / nx, matrix->column[entry], node % nx, entry};
            }
        }
        qsort(keys, (size_t)count, sizeof *keys, compare_links);
        for (int link = 0; link < count; link++) links.groups.count += starts_group(keys, link);
        links.groups.row_start = TAKE(memory, ny + 1, int);
        links.groups.spans = TAKE(memory, links.groups.count, span);
        links.groups.sums = TAKE(memory, (size_t)links.groups.count * nz, double);
        links.i = TAKE(memory, count, int);
        links.weight = TAKE(memory, (size_t)count * links.depth, double);
        if (!memory->failed) fill_links(&links, keys, matrix, factor, ny);
    }
    pool_close(&scratch, memory);
    return links;
}
