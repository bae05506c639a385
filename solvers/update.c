#include "mg/support/support.h"

icmg_status icmg_update_sized(icmg_solver *solver, const icmg_changes *changes, size_t size,
                              icmg_error *error) {
    (void)solver, (void)changes, (void)size;
    return fail(error, ICMG_UNSUPPORTED, "this solver cannot be updated; create another");
}
