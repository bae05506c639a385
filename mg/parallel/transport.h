/* All that the library asks of MPI. libicmg_mpi links transport_mpi.c, and libicmg the stand-in
 * that cannot be opened. Every call but transport_exchange is collective. */
#ifndef MG_PARALLEL_TRANSPORT_H
#define MG_PARALLEL_TRANSPORT_H

#include "mg/support/support.h"

typedef struct {
    int rank, size;
    int handle; /* our own copy of the caller's, as a Fortran handle */
    bool allows_threads;
    int fault; /* the first error that MPI returned; after it, no call communicates */
} transport;

typedef struct {
    int peer;
    size_t bytes; /* a multiple of 4 */
    char *data;
    int request; /* the transport's own */
} message;

typedef enum { REDUCE_SUM, REDUCE_MAX } reduction;

icmg_status transport_open(transport *link, int handle, icmg_error *error);
void transport_close(transport *link);

/* ICMG_MPI_FAILED and its cause after a fault. Otherwise `error` is left alone. */
icmg_status transport_status(const transport *link, icmg_error *error);

void transport_reduce(transport *link, double *values, size_t count, reduction kind);
void transport_broadcast(transport *link, void *data, size_t bytes, int root);

/* Joins every rank's words[rank] ints, at starts[rank]. Ours are in their place already. */
void transport_share(transport *link, void *all, const int *words, const int *starts);

/* Messages between two ranks pair up in order. */
void transport_exchange(transport *link, message *sent, int sends, message *received, int receives);

#endif
