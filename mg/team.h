/* The ranks that share a problem. A NULL team is one process alone, for which all is trivial. */
#ifndef MG_TEAM_H
#define MG_TEAM_H

#include "mg/transport.h"

enum { MOST_WAITING_SUMS = 4, BATCH_VALUES = 4096 };

typedef struct {
    size_t messages, message_bytes, reductions, reduction_bytes;
} team_traffic;

typedef struct {
    transport link;
    bool broken; /* a rank has failed, and team_settle is still to come */
    int culprit;
    team_traffic traffic;
    int waiting;
    struct {
        double *values;
        size_t count;
    } sums[MOST_WAITING_SUMS];
    double batch[BATCH_VALUES];
} team;

static inline int team_rank(const team *ranks) { return ranks ? ranks->link.rank : 0; }

static inline int team_size(const team *ranks) { return ranks ? ranks->link.size : 1; }

/* Sums over the ranks, in place. One asked for later rides in the next team_sum's reduction. */
void team_sum_later(team *ranks, double *values, size_t count);
void team_sum(team *ranks, double *values, size_t count);
void team_max(team *ranks, double *values, size_t count);
void team_broadcast(team *ranks, double *values, size_t count);
bool team_all(team *ranks, bool holds);

/* Whether these bytes are alike on all ranks, by a hash that starts from 0. */
unsigned long long team_hash(unsigned long long hash, const void *bytes, size_t count);
bool team_all_alike(team *ranks, unsigned long long hash);

/* ---- Failure ----
 *
 * In set-up, every collective step opens with team_is_sound. A rank that fails makes no other call
 * until its next team_is_sound or team_settle, which meets the others' next. All are then broken,
 * see their memory as failed, and unwind to team_settle without another message. */
bool team_is_sound(team *ranks, pool *memory);

/* team_is_sound, and then the reduction. */
bool team_combine(team *ranks, double *values, size_t count, reduction kind, pool *memory);

/* Gives all ranks the status and message of the first that failed. */
icmg_status team_settle(team *ranks, icmg_status status, icmg_error *error);

#endif
