#include "studies/paper/rows.h"

#include <math.h>

#include "studies/paper/cube.h"

#define RBGS ICMG_SMOOTHER_RBGS
#define RBSOR ICMG_SMOOTHER_RBSOR
#define ZEBRA ICMG_SMOOTHER_ZEBRA
#define NEAREST ICMG_PROLONGATION_NEAREST
#define LINEAR ICMG_PROLONGATION_LINEAR

const paper_row paper_rows[PAPER_ROWS] = {
    /* table, nu_1, nu_2, smoother, prolongation, nu_b, w_b, C, basic, constrained */
    {1, 1, 1, RBGS, NEAREST, 2, 1, 1, 0.558, 0.480},
    {1, 2, 0, RBGS, NEAREST, 2, 1, 1, 0.415, 0.367},
    {1, 2, 1, RBGS, NEAREST, 2, 1, 1, 0.166, 0.153},
    {1, 2, 2, RBGS, NEAREST, 2, 1, 1, 0.098, 0.091},
    {1, 1, 1, RBGS, LINEAR, 2, 1, 1, 0.218, 0.212},
    {1, 2, 0, RBGS, LINEAR, 2, 1, 1, 0.239, 0.227},
    {1, 2, 1, RBGS, LINEAR, 2, 1, 1, 0.131, 0.131},
    {1, 2, 2, RBGS, LINEAR, 2, 1, 1, 0.102, 0.102},
    {2, 1, 1, RBSOR, NEAREST, 2, 1, 1, 0.187, 0.185},
    {2, 2, 0, RBSOR, NEAREST, 2, 1, 1, 0.206, 0.184},
    {2, 2, 1, RBSOR, NEAREST, 2, 1, 1, 0.091, 0.117},
    {2, 2, 1, RBSOR, NEAREST, 3, 1, 1, 0.091, 0.077},
    {2, 2, 2, RBSOR, NEAREST, 2, 1, 1, 0.063, 0.097},
    {2, 2, 2, RBSOR, NEAREST, 3, 1, 1, 0.063, 0.059},
    {2, 1, 1, RBSOR, LINEAR, 2, 1, 1, 0.111, 0.111},
    {2, 2, 0, RBSOR, LINEAR, 2, 1, 1, 0.173, 0.176},
    {2, 2, 1, RBSOR, LINEAR, 2, 1, 1, 0.078, 0.114},
    {2, 2, 1, RBSOR, LINEAR, 3, 1, 1, 0.078, 0.075},
    {2, 2, 2, RBSOR, LINEAR, 2, 1, 1, 0.060, 0.097},
    {2, 2, 2, RBSOR, LINEAR, 3, 1, 1, 0.060, 0.059},
    /* The paper labels all of Table 3 RBSOR, but the first four rows of each C are RBGS. */
    {3, 1, 1, RBGS, LINEAR, 2, 1, 10, 0.671, 0.671},
    {3, 2, 0, RBGS, LINEAR, 2, 1, 10, 0.671, 0.671},
    {3, 2, 1, RBGS, LINEAR, 2, 1, 10, 0.564, 0.564},
    {3, 2, 2, RBGS, LINEAR, 2, 1, 10, 0.474, 0.474},
    {3, 1, 1, RBSOR, LINEAR, 2, 1, 10, 0.393, 0.392},
    {3, 2, 0, RBSOR, LINEAR, 2, 1, 10, 0.391, 0.391},
    {3, 2, 1, RBSOR, LINEAR, 2, 1, 10, 0.211, 0.210},
    {3, 2, 2, RBSOR, LINEAR, 2, 1, 10, 0.112, 0.109},
    {3, 1, 1, RBGS, LINEAR, 2, 1, 0.2, 0.648, 0.647},
    {3, 2, 0, RBGS, LINEAR, 2, 1, 0.2, 0.648, 0.646},
    {3, 2, 1, RBGS, LINEAR, 2, 1, 0.2, 0.535, 0.533},
    {3, 2, 2, RBGS, LINEAR, 2, 1, 0.2, 0.443, 0.440},
    {3, 1, 1, RBSOR, LINEAR, 2, 1, 0.2, 0.355, 0.510},
    {3, 1, 1, RBSOR, LINEAR, 3, 3, 0.2, 0.355, 0.331},
    {3, 2, 0, RBSOR, LINEAR, 2, 1, 0.2, 0.364, 0.754},
    {3, 2, 0, RBSOR, LINEAR, 3, 3, 0.2, 0.364, 0.344},
    {3, 2, 1, RBSOR, LINEAR, 2, 1, 0.2, 0.179, INFINITY},
    {3, 2, 1, RBSOR, LINEAR, 3, 3, 0.2, 0.179, 0.145},
    {3, 2, 2, RBSOR, LINEAR, 2, 1, 0.2, 0.085, 0.931},
    {3, 2, 2, RBSOR, LINEAR, 3, 3, 0.2, 0.085, 0.236},
    {4, 1, 1, ZEBRA, LINEAR, 2, 1, 100, 0.104, 0.086},
    {4, 2, 1, ZEBRA, LINEAR, 2, 1, 100, 0.077, 0.079},
    {4, 1, 1, ZEBRA, LINEAR, 2, 1, 1, 0.102, 0.088},
    {4, 2, 1, ZEBRA, LINEAR, 2, 1, 1, 0.077, 0.079},
    {4, 1, 1, ZEBRA, LINEAR, 2, 1, 0.01, 0.100, 0.092},
    {4, 2, 1, ZEBRA, LINEAR, 2, 1, 0.01, 0.077, 0.079},
    {4, 1, 1, ZEBRA, LINEAR, 2, 1, VARIABLE_ANISOTROPY, 0.103, 0.088},
    {4, 2, 1, ZEBRA, LINEAR, 2, 1, VARIABLE_ANISOTROPY, 0.077, 0.079},
};

const char *paper_table_title(int table) {
    static const char *const titles[PAPER_TABLES] = {
        "isotropic, red-black Gauss-Seidel", "isotropic, red-black SOR",
        "moderately anisotropic, point smoothers", "zebra lines, horizontal coarsening"};
    return titles[table - 1];
}
