/* The circulations of islands: one for all, a table by coast, or a map. */
#ifndef DRIVERS_IO_TERMS_CIRCULATION_H
#define DRIVERS_IO_TERMS_CIRCULATION_H

#include "io/terms/term.h"

/* Gives the solver, which was made from `problem`, the circulations of one record. All ranks make
 * this call, and succeed or fail together. */
bool circulation_apply(const term *circulation, size_t record, const icmg_problem *problem,
                       const unsigned char *whole_mask, icmg_solver *solver, failure *why);

#endif
