/* A failure of MPI itself goes to the error handler of the caller's communicator. If that returns,
 * the link keeps the fault. */
#include "mg/parallel/transport.h"

#include <mpi.h>
#include <stdlib.h>

static MPI_Comm communicator_of(const transport *link) { return MPI_Comm_f2c(link->handle); }

static bool is_running(void) {
    int started = 0, ended = 0;
    return MPI_Initialized(&started) == MPI_SUCCESS && MPI_Finalized(&ended) == MPI_SUCCESS &&
           started && !ended;
}

/* MPI_SUCCESS is 0. */
#define UNLESS_FAULTY(link, call) ((link)->fault = (link)->fault ? (link)->fault : (call))

icmg_status transport_status(const transport *link, icmg_error *error) {
    if (!link->fault) return ICMG_OK;
    char cause[MPI_MAX_ERROR_STRING] = "";
    MPI_Error_string(link->fault, cause, &(int){0});
    return fail(error, ICMG_MPI_FAILED, "MPI failed on rank %d, so abort the job: %s", link->rank,
                cause);
}

static icmg_status check_thread_level(transport *link, icmg_error *error) {
    int level = MPI_THREAD_SINGLE, is_main = 1;
    UNLESS_FAULTY(link, MPI_Query_thread(&level));
    UNLESS_FAULTY(link, MPI_Is_thread_main(&is_main));
    /* Many hybrid models call plain MPI_Init, and show their wish only in this variable. */
    link->allows_threads = level >= MPI_THREAD_FUNNELED || getenv("OMP_NUM_THREADS");
    if (is_main || level >= MPI_THREAD_SERIALIZED) return transport_status(link, error);
    return fail(error, ICMG_BAD_INPUT,
                "this thread did not start MPI; call from the one that did, or ask MPI_Init_thread "
                "for MPI_THREAD_SERIALIZED");
}

icmg_status transport_open(transport *link, int handle, icmg_error *error) {
    if (!is_running())
        return fail(error, ICMG_BAD_INPUT, "MPI is not running; call MPI_Init first");
    const icmg_status status = check_thread_level(link, error);
    if (status) return status;
    MPI_Comm theirs = MPI_Comm_f2c(handle), ours = MPI_COMM_NULL;
    if (!theirs || theirs == MPI_COMM_NULL)
        return fail(error, ICMG_BAD_INPUT,
                    "communicator is %d, which is none; in C, take it from MPI_Comm_c2f", handle);
    UNLESS_FAULTY(link, MPI_Comm_rank(theirs, &link->rank));
    UNLESS_FAULTY(link, MPI_Comm_size(theirs, &link->size));
    UNLESS_FAULTY(link, MPI_Comm_dup(theirs, &ours));
    if (!link->fault) link->handle = MPI_Comm_c2f(ours);
    return transport_status(link, error);
}

void transport_close(transport *link) {
    if (!is_running()) return;
    MPI_Comm ours = communicator_of(link);
    UNLESS_FAULTY(link, MPI_Comm_free(&ours));
}

void transport_reduce(transport *link, double *values, size_t count, reduction kind) {
    UNLESS_FAULTY(link,
                  MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE,
                                kind == REDUCE_SUM ? MPI_SUM : MPI_MAX, communicator_of(link)));
}

void transport_broadcast(transport *link, void *data, size_t bytes, int root) {
    UNLESS_FAULTY(link, MPI_Bcast(data, (int)bytes, MPI_BYTE, root, communicator_of(link)));
}

void transport_share(transport *link, void *all, const int *words, const int *starts) {
    UNLESS_FAULTY(link, MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all, words, starts,
                                       MPI_INT, communicator_of(link)));
}

/* The analyser cannot follow a request through its Fortran handle. */
/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker) */
static void start(transport *link, message *one, bool sending) {
    const int words = (int)(one->bytes / sizeof(int));
    MPI_Comm ranks = communicator_of(link);
    MPI_Request request = MPI_REQUEST_NULL;
    UNLESS_FAULTY(link, sending
                            ? MPI_Isend(one->data, words, MPI_INT, one->peer, 0, ranks, &request)
                            : MPI_Irecv(one->data, words, MPI_INT, one->peer, 0, ranks, &request));
    one->request = MPI_Request_c2f(link->fault ? MPI_REQUEST_NULL : request);
}

/* After a fault a message may never come, and must not land in memory that is freed by then. */
static void finish(transport *link, const message *one) {
    MPI_Request request = MPI_Request_f2c(one->request);
    if (link->fault && request != MPI_REQUEST_NULL) {
        MPI_Cancel(&request);
        MPI_Request_free(&request);
    }
    UNLESS_FAULTY(link, MPI_Wait(&request, MPI_STATUS_IGNORE));
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

void transport_exchange(transport *link, message *sent, int sends, message *received,
                        int receives) {
    for (int n = 0; n < receives; n++) start(link, &received[n], false);
    for (int n = 0; n < sends; n++) start(link, &sent[n], true);
    for (int n = 0; n < receives; n++) finish(link, &received[n]);
    for (int n = 0; n < sends; n++) finish(link, &sent[n]);
}
