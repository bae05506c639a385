/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE /* for sched_getaffinity */
#include "support/ranks.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <mpi.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/exit_status.h"

#ifdef _OPENMP
#include <omp.h>
#endif

static MPI_Comm everyone;
static int count_on_node = 1;
static int thread_level;
static int launchers_stderr = STDERR_FILENO; /* on every rank, for a failure of MPI */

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
    if (thread_level < MPI_THREAD_FUNNELED) omp_set_num_threads(1);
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

/* Every call's error comes here, the library's too, so none returns unseen. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the type is MPI's */
static void abort_on_error(MPI_Comm *ranks, int *code, ...) {
    (void)ranks;
    char cause[MPI_MAX_ERROR_STRING] = "";
    MPI_Error_string(*code, cause, &(int){0});
    dprintf(launchers_stderr, "icmg: MPI failed: %s\n", cause);
    MPI_Abort(MPI_COMM_WORLD, STATUS_BAD_INPUT);
}

/* Open MPI lets one process start MPI in a rank's name, and aborts a second without saying why. The
 * first leaves a mark in the job's own folder, which mpirun removes. */
static void refuse_second_start(void) {
    const char *folder = getenv("OMPI_MCA_orte_jobfam_session_dir"),
               *job = getenv("PMIX_NAMESPACE"), *rank = getenv("OMPI_COMM_WORLD_RANK");
    if (!folder || !job || !rank) return;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/icmg.%s.%s", folder, job, rank);
    const int mark = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (mark >= 0) close(mark);
    if (mark >= 0 || errno != EEXIST) return;
    fputs("icmg: an earlier icmg in this rank has started MPI, which starts only once; give each "
          "its own mpirun, or pass --alone\n",
          stderr);
    exit(STATUS_BAD_INPUT);
}

static void start_mpi(int argc, char **argv) {
    refuse_second_start();
    MPI_Errhandler handler;
    if (MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &thread_level) != MPI_SUCCESS ||
        MPI_Comm_create_errhandler(abort_on_error, &handler) != MPI_SUCCESS ||
        MPI_Comm_set_errhandler(MPI_COMM_WORLD, handler) != MPI_SUCCESS ||
        MPI_Comm_set_errhandler(MPI_COMM_SELF, handler) != MPI_SUCCESS) {
        fputs("icmg: MPI cannot start; pass --alone to run without it\n", stderr);
        exit(STATUS_BAD_INPUT);
    }
    MPI_Errhandler_free(&handler);
}

/* Collective: our text against the first rank's. */
static bool is_as_on_first(const char *text, const char *what, failure *why) {
    size_t size = strlen(text) + 1;
    ranks_broadcast(&size, sizeof size);
    char *first = ranks_is_first() ? strdup(text) : malloc(size);
    if (!ranks_agree(first || FAIL(why, "there is not enough memory"), why) || !first) {
        free(first);
        return false;
    }
    ranks_broadcast(first, size);
    const bool alike =
        strcmp(text, first) == 0 ||
        FAIL(why,
             "the ranks share one run, but rank %d has %s '%.150s' where rank 0 has '%.150s'; "
             "pass --alone to give each a run of its own",
             ranks_own(), what, text, first);
    free(first);
    return ranks_agree(alike, why);
}

/* Ranks may differ in their threads. */
static int skip_threads(int n, int argc, char **argv) {
    while (n < argc && strncmp(argv[n], "--threads", strlen("--threads")) == 0)
        n += strchr(argv[n], '=') ? 1 : 2;
    return n;
}

/* Also as the FILE of --flag=FILE or FILE:VAR. */
static bool names_file_by_relative_path(const char *word) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", strchr(word, '=') ? strchr(word, '=') + 1 : word);
    path[strcspn(path, ":")] = '\0';
    return path[0] != '/' && access(path, F_OK) == 0;
}

static bool have_one_job(int argc, char **argv, failure *why) {
    for (int n = 1;; n++) {
        n = skip_threads(n, argc, argv);
        if (!is_as_on_first(n < argc ? argv[n] : "", "the argument", why)) return false;
        double remain = n < argc;
        ranks_max(&remain, 1);
        if (remain == 0) break;
    }
    double folder_matters = 0;
    for (int n = 2; n < argc; n++) folder_matters += names_file_by_relative_path(argv[n]);
    ranks_max(&folder_matters, 1);
    if (folder_matters == 0) return true;
    char folder[PATH_MAX];
    return is_as_on_first(getcwd(folder, sizeof folder) ? folder : "", "the working folder", why);
}

void ranks_start(int argc, char **argv, bool alone) {
    start_mpi(argc, argv);
    join(alone ? MPI_COMM_SELF : MPI_COMM_WORLD);
    failure why;
    if (!have_one_job(argc, argv, &why)) {
        if (ranks_is_first()) fprintf(stderr, "icmg: %s\n", why.message);
        exit(ranks_finish(STATUS_BAD_INPUT));
    }
    if (ranks_is_first() && thread_level < MPI_THREAD_FUNNELED)
        fputs("icmg: this MPI allows no threads, so each rank has one by default\n", stderr);
    if (ranks_is_first()) return;
    launchers_stderr = dup(STDERR_FILENO);
    if (!freopen("/dev/null", "w", stdout) || !freopen("/dev/null", "w", stderr))
        MPI_Abort(everyone, STATUS_BAD_INPUT);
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
