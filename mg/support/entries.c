#include "mg/support/entries.h"

#include <limits.h>
#include <string.h>

enum { FIRST_CAPACITY = 256, FIRST_SLOT_BITS = 10, LEAST_ITEMS_A_THREAD = 64 };

bool entries_reserve(entry_list *list, size_t more) {
    if (list->count + more <= list->capacity) return true;
    list->memory->failed |= list->count + more > INT_MAX;
    const size_t capacity = MAX(MAX(2 * list->capacity, list->count + more), FIRST_CAPACITY);
    entry_key *keys = TAKE(list->memory, capacity, entry_key);
    double *values = TAKE(list->memory, capacity * list->depth, double);
    if (!keys || !values) return false;
    if (list->keys) {
        memcpy(keys, list->keys, sizeof *keys * list->count);
        memcpy(values, list->values, sizeof *values * list->count * list->depth);
        pool_release(list->memory, list->keys);
        pool_release(list->memory, list->values);
    }
    *list = (entry_list){list->memory, list->depth, list->count, capacity, keys, values};
    return true;
}

void entries_append(entry_list *list, const entry_list *more) {
    if (!more->count || !entries_reserve(list, more->count)) return;
    memcpy(list->keys + list->count, more->keys, sizeof *more->keys * more->count);
    memcpy(entry_values(list, list->count), more->values,
           sizeof(double) * more->count * list->depth);
    list->count += more->count;
}

void entries_make(entry_list *list, int items, int threads, entry_maker *work,
                  const void *context) {
    typedef struct {
        pool memory;
        entry_list made;
        char apart[64]; /* keeps threads off each other's cache lines */
    } share;
    const int count = MAX(1, MIN(threads, items / LEAST_ITEMS_A_THREAD));
    share *shares = TAKE(list->memory, count, share);
    if (!shares) return;
#pragma omp parallel for num_threads(count > 1 ? threads : 1) schedule(static, 1)
    for (int n = 0; n < count; n++) {
        shares[n].made = entries_start(list->depth, &shares[n].memory);
        work(context, (int)((long long)items * n / count),
             (int)((long long)items * (n + 1) / count), &shares[n].made);
    }
    size_t total = 0;
    for (int n = 0; n < count; n++) total += shares[n].made.count;
    entries_reserve(list, total);
    for (int n = 0; n < count; n++) {
        entries_append(list, &shares[n].made);
        pool_close(&shares[n].memory, list->memory);
    }
}

/* ---- Sorting: by counts, over the ranks of the keys that occur ---- */

void sort_stably(int *order, size_t count, const int *keys, size_t key_stride, int bound,
                 pool *memory) {
    if (memory->failed) return;
    bool sorted = true;
    for (size_t n = 1; n < count && sorted; n++)
        sorted = keys[order[n - 1] * key_stride] <= keys[order[n] * key_stride];
    if (sorted) return;
    pool scratch = {0};
    subset used = subset_allocate(bound, &scratch);
    entry_key *ranked = TAKE(&scratch, count, entry_key);
    for (size_t n = 0; n < count && ranked; n++) subset_add(&used, keys[n * key_stride]);
    if (ranked) subset_number(&used);
    int *start = TAKE(&scratch, used.count + 1, int);
    if (ranked && start) {
        for (size_t n = 0; n < count; n++) {
            ranked[n] = (entry_key){subset_rank(&used, keys[order[n] * key_stride]), order[n]};
            start[ranked[n].row + 1]++;
        }
        for (int rank = 0; rank < used.count; rank++) start[rank + 1] += start[rank];
        for (size_t n = 0; n < count; n++) order[start[ranked[n].row]++] = ranked[n].column;
    }
    pool_close(&scratch, memory);
}

/* Row r of the result is the r-th of `filled`, or without that, row r itself. */
static sparse compress(const entry_list *list, int rows, int columns, const subset *filled,
                       pool *memory) {
    sparse result =
        sparse_allocate(filled ? filled->count : rows, columns, list->depth, list->count, memory);
    pool scratch = {.failed = memory->failed};
    int *order = TAKE(&scratch, list->count, int);
    for (size_t n = 0; n < list->count && order; n++) order[n] = (int)n;
    if (list->count) {
        sort_stably(order, list->count, &list->keys->column, 2, columns, &scratch);
        sort_stably(order, list->count, &list->keys->row, 2, rows, &scratch);
    }
    entry_key last = {-1, -1};
    size_t size = 0;
    for (int n = 0, row = -1; n < (int)list->count && !scratch.failed; n++) {
        const entry_key key = list->keys[order[n]];
        if (key.row != last.row) row = filled ? row + 1 : key.row;
        if (key.row != last.row || key.column != last.column) result.column[size++] = key.column;
        result.start[row + 1] = size;
        for (int k = 0; k < list->depth; k++)
            sparse_values(&result, size - 1)[k] += entry_values(list, (size_t)order[n])[k];
        last = key;
    }
    for (int row = 0; row < result.rows && !scratch.failed; row++)
        result.start[row + 1] = MAX(result.start[row + 1], result.start[row]);
    pool_close(&scratch, memory);
    return result;
}

keyed_rows entries_to_keyed_rows(const entry_list *list, int rows, int columns, pool *memory) {
    memory->failed |= list->memory->failed;
    keyed_rows result = {.filled = subset_allocate(rows, memory)};
    if (memory->failed) return result;
    for (size_t n = 0; n < list->count; n++) subset_add(&result.filled, list->keys[n].row);
    subset_number(&result.filled);
    result.rows = compress(list, rows, columns, &result.filled, memory);
    return result;
}

sparse entries_to_sparse(const entry_list *list, int rows, int columns, pool *memory) {
    memory->failed |= list->memory->failed;
    return compress(list, rows, columns, NULL, memory);
}

/* ---- The accumulator. An entry's row is its slot. ---- */

accumulator accumulator_start(int depth, pool *memory) {
    return (accumulator){entries_start(depth, memory), TAKE(memory, 1 << FIRST_SLOT_BITS, int),
                         FIRST_SLOT_BITS, TAKE(memory, depth, double)};
}

/* The key's slot, or the free one that it would take. */
static int find_slot(const accumulator *sums, int key) {
    const unsigned mask = (1U << sums->slot_bits) - 1;
    unsigned slot = accumulator_hash(sums, key);
    while (sums->slots[slot] && sums->entries.keys[sums->slots[slot] - 1].column != key)
        slot = (slot + 1) & mask;
    return (int)slot;
}

static bool widen(accumulator *sums) {
    entry_list *list = &sums->entries;
    int *slots = TAKE(list->memory, (size_t)4 << sums->slot_bits, int);
    if (!slots) return false;
    pool_release(list->memory, sums->slots);
    sums->slots = slots;
    sums->slot_bits += 2;
    for (size_t n = 0; n < list->count; n++)
        slots[list->keys[n].row = find_slot(sums, list->keys[n].column)] = (int)n + 1;
    return true;
}

double *accumulator_insert(accumulator *sums, int key) {
    entry_list *list = &sums->entries;
    const bool is_crowded = 4 * list->count >= (size_t)1 << sums->slot_bits;
    if (is_crowded && !widen(sums)) return sums->overflow;
    const int slot = find_slot(sums, key);
    if (!sums->slots[slot]) {
        if (list->count == list->capacity && !entries_reserve(list, 1)) return sums->overflow;
        list->keys[list->count] = (entry_key){slot, key};
        for (int k = 0; k < list->depth; k++) entry_values(list, list->count)[k] = 0;
        sums->slots[slot] = (int)++list->count;
    }
    return entry_values(list, (size_t)sums->slots[slot] - 1);
}

void accumulator_clear(accumulator *sums) {
    for (size_t n = 0; n < sums->entries.count; n++) sums->slots[sums->entries.keys[n].row] = 0;
    sums->entries.count = 0;
}
