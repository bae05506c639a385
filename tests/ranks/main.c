/* The library on several ranks: tests/support/on_ranks COUNT build/tests/ranks [EFFORT] */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "shared_sample.h"
#include "topics.h"

int main(int argc, char **argv) {
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &(int){0});
    const int effort = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1;
    test_agreement(effort);
    test_plugs(effort);
    if (rank_count() > 1) test_failures(effort);
    test_meshes(effort);
    test_updates(effort);
    if (own_rank() == 0) printf("%d passed, 0 failed\n", cases_begun());
    MPI_Finalize();
    return EXIT_SUCCESS;
}
