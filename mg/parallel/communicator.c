#include "mg/parallel/communicator.h"

#include <limits.h>
#include <string.h>

static void reduce(communicator *ranks, double *values, size_t count, reduction kind) {
    if (!ranks || !count) return;
    transport_reduce(&ranks->link, values, count, kind);
    ranks->traffic.reductions++;
    ranks->traffic.reduction_bytes += sizeof *values * count;
}

void comm_sum_later(communicator *ranks, double *values, size_t count) {
    if (!ranks || !count) return;
    ranks->sums[ranks->waiting].values = values;
    ranks->sums[ranks->waiting++].count = count;
}

/* A sum too long for the batch goes by itself: its bytes then cost more than its latency. */
void comm_sum(communicator *ranks, double *values, size_t count) {
    if (!ranks) return;
    comm_sum_later(ranks, values, count);
    size_t used = 0;
    for (int n = 0; n < ranks->waiting; n++) {
        const size_t length = ranks->sums[n].count;
        if (used + length > BATCH_VALUES) {
            reduce(ranks, ranks->sums[n].values, length, REDUCE_SUM);
            ranks->sums[n].count = 0;
            continue;
        }
        memcpy(ranks->batch + used, ranks->sums[n].values, sizeof *values * length);
        used += length;
    }
    reduce(ranks, ranks->batch, used, REDUCE_SUM);
    while (ranks->waiting) {
        const size_t length = ranks->sums[--ranks->waiting].count;
        used -= length;
        memcpy(ranks->sums[ranks->waiting].values, ranks->batch + used, sizeof *values * length);
    }
}

void comm_max(communicator *ranks, double *values, size_t count) {
    reduce(ranks, values, count, REDUCE_MAX);
}

void comm_broadcast(communicator *ranks, double *values, size_t count) {
    if (!ranks || !count) return;
    transport_broadcast(&ranks->link, values, sizeof *values * count, 0);
    ranks->traffic.reductions++;
    ranks->traffic.reduction_bytes += sizeof *values * count;
}

bool comm_all(communicator *ranks, bool holds) {
    double fails = !holds;
    comm_max(ranks, &fails, 1);
    return fails == 0;
}

/* Fowler, Noll and Vo's. */
unsigned long long comm_hash(unsigned long long hash, const void *bytes, size_t count) {
    for (size_t n = 0; bytes && n < count; n++)
        hash = (hash ^ ((const unsigned char *)bytes)[n]) * 0x100000001b3ULL;
    return hash;
}

bool comm_all_alike(communicator *ranks, unsigned long long hash) {
    const double exact = (double)(hash >> 12);
    double bounds[2] = {exact, -exact};
    comm_max(ranks, bounds, 2);
    return bounds[0] == -bounds[1];
}

static void find_culprit(communicator *ranks, bool failed) {
    if (ranks->broken) return;
    double from_end = failed ? comm_size(ranks) - comm_rank(ranks) : 0;
    comm_max(ranks, &from_end, 1);
    ranks->broken = from_end > 0 || ranks->link.fault;
    ranks->culprit = comm_size(ranks) - (int)from_end;
}

bool comm_all_ok(communicator *ranks, pool *memory) {
    if (ranks) find_culprit(ranks, memory->failed);
    memory->failed |= ranks && ranks->broken;
    return !memory->failed;
}

bool comm_combine(communicator *ranks, double *values, size_t count, reduction kind, pool *memory) {
    if (!comm_all_ok(ranks, memory)) return false;
    reduce(ranks, values, count, kind);
    return !ranks || !ranks->link.fault || comm_all_ok(ranks, memory);
}

/* Joins the ranks' parts of an array of entries, each of which has `words` ints. */
static void share_parts(communicator *ranks, void *all, const double *counts, int words,
                        int *scratch) {
    const int size = comm_size(ranks);
    int *starts = scratch + size;
    for (int rank = 0; rank < size; rank++) {
        scratch[rank] = (int)counts[rank] * words;
        starts[rank] = rank ? starts[rank - 1] + scratch[rank - 1] : 0;
    }
    transport_share(&ranks->link, all, scratch, starts);
}

bool comm_share_entries(communicator *ranks, entry_list *list) {
    pool *memory = list->memory;
    if (!ranks) return !memory->failed;
    const int size = comm_size(ranks),
              value_words = list->depth * (int)(sizeof(double) / sizeof(int));
    double *counts = TAKE(memory, size, double);
    int *scratch = TAKE(memory, 2 * size, int);
    if (counts) counts[comm_rank(ranks)] = (double)list->count;
    if (!comm_combine(ranks, counts, (size_t)size, REDUCE_SUM, memory) || !counts || !scratch)
        return false;
    size_t total = 0, before = 0;
    for (int rank = 0; rank < size; rank++) {
        if (rank == comm_rank(ranks)) before = total;
        total += (size_t)counts[rank];
    }
    if (!total) return true;
    memory->failed |= total * MAX(value_words, 2) > INT_MAX; /* MPI counts in ints */
    entry_list all = entries_start(list->depth, memory);
    if (entries_reserve(&all, total)) {
        all.count = before;
        entries_append(&all, list);
    }
    if (!comm_all_ok(ranks, memory)) return false;
    share_parts(ranks, all.keys, counts, sizeof(entry_key) / sizeof(int), scratch);
    share_parts(ranks, all.values, counts, value_words, scratch);
    if (ranks->link.fault) return comm_all_ok(ranks, memory);
    all.count = total;
    *list = all;
    return true;
}

icmg_status comm_settle(communicator *ranks, icmg_status status, icmg_error *error) {
    if (ranks) find_culprit(ranks, status != ICMG_OK);
    if (!ranks || !ranks->broken) return status;
    icmg_error shared = error && status ? *error : (icmg_error){0};
    shared.status = status;
    transport_broadcast(&ranks->link, &shared, sizeof shared, ranks->culprit);
    ranks->broken = false;
    comm_status(ranks, &shared);
    if (error) *error = shared;
    return shared.status;
}
