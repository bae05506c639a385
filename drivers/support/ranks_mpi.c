/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE /* for sched_getaffinity */
#include "support/ranks.h"

#include <mpi.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef _OPENMP
#include <omp.h>
#endif

static MPI_Comm everyone;
static int count_on_node = 1;

#ifdef _OPENMP
/* Those that any of the node's ranks may run on, since a job may have only part of a node. */
static int count_cores(MPI_Comm node) {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) CPU_ZERO(&cores);
    MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, node);
    /* A thread that OpenMP has bound no longer knows its rank's cores. */
    const bool is_known = CPU_COUNT(&cores) > 0 && omp_get_proc_bind() == omp_proc_bind_false;
    return is_known ? CPU_COUNT(&cores) : (int)sysconf(_SC_NPROCESSORS_ONLN);
}

static void share_cores(MPI_Comm node) {
    const int share = count_cores(node) / count_on_node, most = omp_get_num_procs();
    const int usable = share < most ? share : most;
    if (!getenv("OMP_NUM_THREADS")) omp_set_num_threads(usable > 1 ? usable : 1);
}
#else
static void share_cores(MPI_Comm node) { (void)node; }
#endif

static void join(MPI_Comm ranks) {
    everyone = ranks;
    MPI_Comm node;
    MPI_Comm_split_type(everyone, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &count_on_node);
    share_cores(node);
    MPI_Comm_free(&node);
}

void ranks_start(int argc, char **argv) {
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    join(MPI_COMM_WORLD);
    if (ranks_is_first()) return;
    if (!freopen("/dev/null", "w", stdout) || !freopen("/dev/null", "w", stderr))
        MPI_Abort(everyone, 2);
}

int ranks_finish(int status) {
    ranks_broadcast(&status, sizeof status);
    MPI_Finalize();
    return status;
}

void ranks_separate(void) { join(MPI_COMM_SELF); }

int ranks_count(void) {
    int count = 1;
    MPI_Comm_size(everyone, &count);
    return count;
}

int ranks_on_node(void) { return count_on_node; }

int ranks_own(void) {
    int rank = 0;
    MPI_Comm_rank(everyone, &rank);
    return rank;
}

bool ranks_poll(bool succeeded, failure *why) {
    int first_failed = succeeded ? ranks_count() : ranks_own();
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, everyone);
    if (first_failed == ranks_count()) return true;
    MPI_Bcast(why->message, sizeof why->message, MPI_CHAR, first_failed, everyone);
    return false;
}

void ranks_sum(double *values, size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, everyone);
}

void ranks_max(double *values, size_t count) {
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_MAX, everyone);
}

void ranks_or(unsigned char *bits, size_t bytes) {
    MPI_Allreduce(MPI_IN_PLACE, bits, (int)bytes, MPI_BYTE, MPI_BOR, everyone);
}

void ranks_broadcast(void *data, size_t bytes) {
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, everyone);
}

void ranks_swap(const double *sent, size_t send_count, int to, double *received,
                size_t receive_count, int from) {
    MPI_Sendrecv(sent, to == NO_RANK ? 0 : (int)send_count, MPI_DOUBLE,
                 to == NO_RANK ? MPI_PROC_NULL : to, 0, received,
                 from == NO_RANK ? 0 : (int)receive_count, MPI_DOUBLE,
                 from == NO_RANK ? MPI_PROC_NULL : from, 0, everyone, MPI_STATUS_IGNORE);
}

int ranks_communicator(void) { return MPI_Comm_c2f(everyone); }
