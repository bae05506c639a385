/* The circulations of islands: one for all, a table by coast, or a map. */
#ifndef DRIVERS_IO_CIRCULATION_H
#define DRIVERS_IO_CIRCULATION_H

#include "io/term.h"

/* Gives the solver, which was made from `problem`, the circulations of one record. */
bool circulation_apply(const term *circulation, size_t record, const icmg_problem *problem,
                       icmg_solver *solver, failure *why);

#endif
