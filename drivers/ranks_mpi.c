#include "ranks.h"

#include <mpi.h>
#include <stdio.h>

void ranks_start(int argc, char **argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    if (ranks_is_first()) return;
    if (!freopen("/dev/null", "w", stdout) || !freopen("/dev/null", "w", stderr))
        MPI_Abort(MPI_COMM_WORLD, 2);
}

int ranks_finish(int status) {
    ranks_broadcast(&status, sizeof status);
    MPI_Finalize();
    return status;
}

int ranks_count(void) {
    int count = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

int ranks_own(void) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

bool ranks_agree(bool succeeded, failure *why) {
    int first_failed = succeeded ? ranks_count() : ranks_own();
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first_failed == ranks_count()) return true;
    MPI_Bcast(why->message, sizeof why->message, MPI_CHAR, first_failed, MPI_COMM_WORLD);
    return false;
}

void ranks_sum(double *values, size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

void ranks_max(double *values, size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

void ranks_broadcast(void *data, size_t bytes) {
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, MPI_COMM_WORLD);
}

void ranks_swap(const double *sent, size_t send_count, int to, double *received,
                size_t receive_count, int from) {
    MPI_Sendrecv(sent, to == NO_RANK ? 0 : (int)send_count, MPI_DOUBLE,
                 to == NO_RANK ? MPI_PROC_NULL : to, 0, received,
                 from == NO_RANK ? 0 : (int)receive_count, MPI_DOUBLE,
                 from == NO_RANK ? MPI_PROC_NULL : from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int ranks_communicator(void) { return MPI_Comm_c2f(MPI_COMM_WORLD); }
