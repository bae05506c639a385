/* The processes of a run under mpirun. build/icmg links ranks_serial.c, and hands over to
 * build/icmg-mpi, which links ranks_mpi.c. Alone, every call here is trivial.
 *
 * All ranks make the same calls in the same order. One that fails by itself must make no other
 * call before ranks_agree, so each stretch that may fail ends with that. */
#ifndef DRIVERS_SUPPORT_RANKS_H
#define DRIVERS_SUPPORT_RANKS_H

#include <icmg.h>

#include "support/failure.h"

enum { NO_RANK = -1 };

/* Only the first rank keeps its standard output and error. Unless OMP_NUM_THREADS is set, the ranks
 * of a node share its cores. With `alone`, each rank is a run of its own and keeps its output. */
void ranks_start(int argc, char **argv, bool alone);

/* Returns the first rank's exit status. */
int ranks_finish(int status);

/* Makes each rank a run of its own, with a count of 1 and all the cores that it may use. */
void ranks_separate(void);

int ranks_count(void);
int ranks_on_node(void); /* ours included */
int ranks_own(void);

static inline bool ranks_is_first(void) { return ranks_own() == 0; }

/* Whether all succeeded. If not, all get the message of the lowest rank that failed. */
bool ranks_poll(bool succeeded, failure *why);

/* The same, in a form from which a static analyser sees that our own failure counts. */
static inline bool ranks_agree(bool succeeded, failure *why) {
    return ranks_poll(succeeded, why) && succeeded;
}

void ranks_sum(double *values, size_t count);
void ranks_max(double *values, size_t count);
void ranks_or(unsigned char *bits, size_t bytes);

/* From the first rank. */
void ranks_broadcast(void *data, size_t bytes);

/* Sends to one rank while receiving from another. Either may be NO_RANK, or both our own. */
void ranks_swap(const double *sent, size_t send_count, int to, double *received,
                size_t receive_count, int from);

/* What icmg_tile.communicator takes. */
int ranks_communicator(void);

#endif
