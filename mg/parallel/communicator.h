/* The ranks that share a problem. A NULL communicator is one process alone, for which all is
 * trivial. */
#ifndef MG_PARALLEL_COMMUNICATOR_H
#define MG_PARALLEL_COMMUNICATOR_H

#include "mg/parallel/transport.h"
#include "mg/support/entries.h"

enum { MOST_WAITING_SUMS = 4, BATCH_VALUES = 4096 };

typedef struct {
    size_t messages, message_bytes, reductions, reduction_bytes;
} comm_traffic;

typedef struct {
    transport link;
    bool broken; /* a rank has failed, and comm_settle is still to come */
    int culprit;
    comm_traffic traffic;
    int waiting;
    struct {
        double *values;
        size_t count;
    } sums[MOST_WAITING_SUMS];
    double batch[BATCH_VALUES];
} communicator;

static inline int comm_rank(const communicator *ranks) { return ranks ? ranks->link.rank : 0; }

static inline int comm_size(const communicator *ranks) { return ranks ? ranks->link.size : 1; }

/* Sums over the ranks, in place. One asked for later rides in the next comm_sum's reduction. */
void comm_sum_later(communicator *ranks, double *values, size_t count);
void comm_sum(communicator *ranks, double *values, size_t count);
void comm_max(communicator *ranks, double *values, size_t count);
void comm_broadcast(communicator *ranks, double *values, size_t count);
bool comm_all(communicator *ranks, bool holds);

/* Whether these bytes are alike on all ranks, by a hash that starts from 0. */
unsigned long long comm_hash(unsigned long long hash, const void *bytes, size_t count);
bool comm_all_alike(communicator *ranks, unsigned long long hash);

/* ---- Failure ----
 *
 * In set-up, every collective step opens with comm_all_ok. A rank that fails makes no other call
 * until its next comm_all_ok or comm_settle, which meets the others' next. All are then broken,
 * see their memory as failed, and unwind to comm_settle without another message. */
bool comm_all_ok(communicator *ranks, pool *memory);

/* comm_all_ok, and then the reduction. */
bool comm_combine(communicator *ranks, double *values, size_t count, reduction kind, pool *memory);

/* comm_all_ok, and then every rank's list is all of theirs, in the order of the ranks. */
bool comm_share_entries(communicator *ranks, entry_list *list);

/* Whether MPI itself has failed, which only this rank may know. Each public call ends with it. */
static inline icmg_status comm_status(const communicator *ranks, icmg_error *error) {
    return ranks ? transport_status(&ranks->link, error) : ICMG_OK;
}

/* Gives all ranks the status and message of the first that failed. */
icmg_status comm_settle(communicator *ranks, icmg_status status, icmg_error *error);

#endif
