/* A failure of MPI itself goes to the error handler of the caller's communicator. */
#include "mg/parallel/transport.h"

#include <mpi.h>

static MPI_Comm communicator_of(const transport *link) { return MPI_Comm_f2c(link->handle); }

static bool is_running(void) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

icmg_status transport_open(transport *link, int handle, icmg_error *error) {
    if (!is_running())
        return fail(error, ICMG_BAD_INPUT, "MPI is not running; call MPI_Init first");
    MPI_Comm theirs = MPI_Comm_f2c(handle), ours;
    if (!theirs || theirs == MPI_COMM_NULL)
        return fail(error, ICMG_BAD_INPUT,
                    "communicator is %d, which is none; in C, take it from MPI_Comm_c2f", handle);
    MPI_Comm_dup(theirs, &ours);
    link->handle = MPI_Comm_c2f(ours);
    MPI_Comm_rank(ours, &link->rank);
    MPI_Comm_size(ours, &link->size);
    return ICMG_OK;
}

void transport_close(transport *link) {
    if (!is_running()) return;
    MPI_Comm ours = communicator_of(link);
    MPI_Comm_free(&ours);
}

void transport_reduce(const transport *link, double *values, size_t count, reduction kind) {
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE,
                  kind == REDUCE_SUM ? MPI_SUM : MPI_MAX, communicator_of(link));
}

void transport_broadcast(const transport *link, void *data, size_t bytes, int root) {
    MPI_Bcast(data, (int)bytes, MPI_BYTE, root, communicator_of(link));
}

void transport_share(const transport *link, void *all, const int *words, const int *starts) {
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all, words, starts, MPI_INT,
                   communicator_of(link));
}

/* The analyser cannot follow a request through its Fortran handle. */
/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker) */
static void start(const transport *link, message *one, bool sending) {
    const int words = (int)(one->bytes / sizeof(int));
    MPI_Request request;
    if (sending)
        MPI_Isend(one->data, words, MPI_INT, one->peer, 0, communicator_of(link), &request);
    else
        MPI_Irecv(one->data, words, MPI_INT, one->peer, 0, communicator_of(link), &request);
    one->request = MPI_Request_c2f(request);
}

static void finish(const message *one) {
    MPI_Request request = MPI_Request_f2c(one->request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

void transport_exchange(const transport *link, message *sent, int sends, message *received,
                        int receives) {
    for (int n = 0; n < receives; n++) start(link, &received[n], false);
    for (int n = 0; n < sends; n++) start(link, &sent[n], true);
    for (int n = 0; n < receives; n++) finish(&received[n]);
    for (int n = 0; n < sends; n++) finish(&sent[n]);
}
