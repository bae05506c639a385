#include "support/launch.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef _OPENMP
#include <omp.h>
#endif

bool launch_take_alone(int *argc, char **argv) {
    const int given = *argc;
    bool among_options = true;
    *argc = 0;
    for (int n = 0; n < given; n++) {
        if (strcmp(argv[n], "--") == 0) among_options = false;
        if (!among_options || strcmp(argv[n], "--alone") != 0) argv[(*argc)++] = argv[n];
    }
    argv[*argc] = NULL;
    return *argc < given;
}

const char *launch_again(char **argv, const char *suffix) {
    static char path[2 * PATH_MAX];
    char own[PATH_MAX] = "";
    const bool is_known = readlink("/proc/self/exe", own, sizeof own - 1) > 0;
    snprintf(path, sizeof path, "%s%s", is_known ? own : argv[0], suffix);
    execvp(path, argv);
    return path;
}

void launch_with_brief_spins(char **argv) {
/* LLVM's runtime yields the core as it spins. GCC's holds it for milliseconds, at every barrier. */
#if defined(_OPENMP) && !defined(__clang__)
    if (getenv("OMP_WAIT_POLICY") || getenv("GOMP_SPINCOUNT") || omp_get_max_threads() == 1) return;
    /* A thread that OpenMP has bound would hand on its one core as all that there are. */
    if (omp_get_proc_bind() != omp_proc_bind_false) return;
    if (argv[0] && setenv("GOMP_SPINCOUNT", "30000", 0) == 0) launch_again(argv, "");
#else
    (void)argv;
#endif
}
