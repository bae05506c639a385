#include "solvers/methods.h"

#define ON_FINEST_GRID(its_corrector)                                                              \
    .corrector = &(its_corrector), .needs_one_rank = true, .needs_no_coarse_grids = true

static const method_traits methods[] = {
    [ICMG_METHOD_AUTO] = {.name = "auto"},
    [ICMG_METHOD_MG] = {.name = "mg"},
    [ICMG_METHOD_CG] = {"cg", .needs_symmetry = true, .short_recurrence = true},
    [ICMG_METHOD_CR] = {"cr", .short_recurrence = true},
    [ICMG_METHOD_GCR] = {.name = "gcr"},
    [ICMG_METHOD_CR1] = {"cr1", .short_recurrence = true},
    [ICMG_METHOD_CG1] = {"cg1", .needs_symmetry = true, .short_recurrence = true},
    [ICMG_METHOD_RICHARDSON] = {.name = "richardson"},
    [ICMG_METHOD_ORTHOMIN] = {.name = "orthomin"},
    [ICMG_METHOD_BICGSTAB] = {.name = "bicgstab"},
    [ICMG_METHOD_MODAL] = {"modal", ON_FINEST_GRID(modal_corrector)},
    [ICMG_METHOD_POISSON_CG] = {"poisson-cg", ON_FINEST_GRID(scaled_poisson_corrector)},
    [ICMG_METHOD_LEPTIC] = {"leptic", ON_FINEST_GRID(thin_corrector), .is_for_thin_domains = true},
    [ICMG_METHOD_HYBRID] = {"hybrid", ON_FINEST_GRID(thin_corrector), .is_for_thin_domains = true},
    [ICMG_METHOD_ICHOL] = {"ichol", ON_FINEST_GRID(thin_corrector), .is_for_thin_domains = true},
    [ICMG_METHOD_SWEEP] = {"sweep", ON_FINEST_GRID(sweep_corrector)},
    [ICMG_METHOD_BIR] = {"bir", ON_FINEST_GRID(bir_corrector), .relaxes_blocks = true,
                         .default_iterations = 1000}};

const method_traits *traits_of(icmg_method method) {
    static const method_traits none = {0};
    return (size_t)method < COUNT_OF(methods) ? &methods[method] : &none;
}

const char *icmg_method_name(icmg_method method) { return traits_of(method)->name; }
