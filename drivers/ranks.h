/* The processes of a run under mpirun. build/icmg links ranks_serial.c, and hands over to
 * build/icmg-mpi, which links ranks_mpi.c. Alone, every call here is trivial.
 *
 * All ranks make the same calls in the same order. One that fails by itself must make no other
 * call before ranks_agree, so each stretch that may fail ends with that. */
#ifndef DRIVERS_RANKS_H
#define DRIVERS_RANKS_H

#include <icmg.h>

#include "failure.h"

enum { NO_RANK = -1 };

/* Only the first rank keeps its standard output and error. */
void ranks_start(int argc, char **argv);

/* Returns the first rank's exit status. */
int ranks_finish(int status);

int ranks_count(void);
int ranks_own(void);

static inline bool ranks_is_first(void) { return ranks_own() == 0; }

/* Whether all succeeded. If not, all get the message of the lowest rank that failed. */
bool ranks_agree(bool succeeded, failure *why);

void ranks_sum(double *values, size_t count);
void ranks_max(double *values, size_t count);

/* From the first rank. */
void ranks_broadcast(void *data, size_t bytes);

/* Sends to one rank while receiving from another. Either may be NO_RANK, or both our own. */
void ranks_swap(const double *sent, size_t send_count, int to, double *received,
                size_t receive_count, int from);

/* What icmg_tile.communicator takes. */
int ranks_communicator(void);

#endif
