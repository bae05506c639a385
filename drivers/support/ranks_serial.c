/* The command without MPI, which therefore starts quickly. */
#include "support/ranks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/exit_status.h"
#include "support/launch.h"

/* Where Open MPI, MPICH's relatives and Slurm's srun tell a process its place. */
static const char *const launchers[][2] = {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                                           {"PMI_SIZE", "PMI_RANK"},
                                           {"SLURM_STEP_NUM_TASKS", "PMIX_RANK"}};

static long number_in_environment(const char *name) {
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : -1;
}

static void hand_over(char **argv, long rank) {
    const char *path = launch_again(argv, "-mpi");
    /* The launcher may end the others as soon as one has failed. */
    if (rank > 0) exit(STATUS_DONE);
    fprintf(stderr, "icmg: several ranks need %s, which a build with MPI makes\n", path);
    exit(STATUS_BAD_INPUT);
}

void ranks_start(int argc, char **argv, bool alone) {
    for (size_t n = 0; n < sizeof launchers / sizeof *launchers && argc > 0 && !alone; n++)
        if (number_in_environment(launchers[n][0]) > 1 &&
            number_in_environment(launchers[n][1]) >= 0)
            hand_over(argv, number_in_environment(launchers[n][1]));
}

int ranks_finish(int status) { return status; }

void ranks_separate(void) {}

int ranks_count(void) { return 1; }

int ranks_on_node(void) { return 1; }

int ranks_own(void) { return 0; }

bool ranks_poll(bool succeeded, failure *why) {
    (void)why;
    return succeeded;
}

void ranks_sum(double *values, size_t count) { (void)values, (void)count; }

void ranks_max(double *values, size_t count) { (void)values, (void)count; }

void ranks_or(unsigned char *bits, size_t bytes) { (void)bits, (void)bytes; }

void ranks_broadcast(void *data, size_t bytes) { (void)data, (void)bytes; }

void ranks_swap(const double *sent, size_t send_count, int to, double *received,
                size_t receive_count, int from) {
    (void)receive_count;
    if (to != NO_RANK && from != NO_RANK) memmove(received, sent, sizeof *sent * send_count);
}

int ranks_communicator(void) { return 0; }
