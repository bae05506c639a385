#include "mg/team.h"

#include <string.h>

static void reduce(team *ranks, double *values, size_t count, reduction kind) {
    if (!ranks || !count) return;
    transport_reduce(&ranks->link, values, count, kind);
    ranks->traffic.reductions++;
    ranks->traffic.reduction_bytes += sizeof *values * count;
}

void team_sum_later(team *ranks, double *values, size_t count) {
    if (!ranks || !count) return;
    ranks->sums[ranks->waiting].values = values;
    ranks->sums[ranks->waiting++].count = count;
}

/* A sum too long for the batch goes by itself: its bytes then cost more than its latency. */
void team_sum(team *ranks, double *values, size_t count) {
    if (!ranks) return;
    team_sum_later(ranks, values, count);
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

void team_max(team *ranks, double *values, size_t count) {
    reduce(ranks, values, count, REDUCE_MAX);
}

void team_broadcast(team *ranks, double *values, size_t count) {
    if (!ranks || !count) return;
    transport_broadcast(&ranks->link, values, sizeof *values * count, 0);
    ranks->traffic.reductions++;
    ranks->traffic.reduction_bytes += sizeof *values * count;
}

bool team_all(team *ranks, bool holds) {
    double fails = !holds;
    team_max(ranks, &fails, 1);
    return fails == 0;
}

/* Fowler, Noll and Vo's. */
unsigned long long team_hash(unsigned long long hash, const void *bytes, size_t count) {
    for (size_t n = 0; bytes && n < count; n++)
        hash = (hash ^ ((const unsigned char *)bytes)[n]) * 0x100000001b3ULL;
    return hash;
}

bool team_all_alike(team *ranks, unsigned long long hash) {
    const double exact = (double)(hash >> 12);
    double bounds[2] = {exact, -exact};
    team_max(ranks, bounds, 2);
    return bounds[0] == -bounds[1];
}

static void find_culprit(team *ranks, bool failed) {
    if (ranks->broken) return;
    double from_end = failed ? team_size(ranks) - team_rank(ranks) : 0;
    team_max(ranks, &from_end, 1);
    ranks->broken = from_end > 0;
    ranks->culprit = team_size(ranks) - (int)from_end;
}

bool team_is_sound(team *ranks, pool *memory) {
    if (ranks) find_culprit(ranks, memory->failed);
    memory->failed |= ranks && ranks->broken;
    return !memory->failed;
}

bool team_combine(team *ranks, double *values, size_t count, reduction kind, pool *memory) {
    if (!team_is_sound(ranks, memory)) return false;
    reduce(ranks, values, count, kind);
    return true;
}

icmg_status team_settle(team *ranks, icmg_status status, icmg_error *error) {
    if (ranks) find_culprit(ranks, status != ICMG_OK);
    if (!ranks || !ranks->broken) return status;
    icmg_error shared = error && status ? *error : (icmg_error){0};
    shared.status = status;
    transport_broadcast(&ranks->link, &shared, sizeof shared, ranks->culprit);
    ranks->broken = false;
    if (error) *error = shared;
    return shared.status;
}
