/* The shores' rules, as the outer loop sees them. A rule assigns each field a flat part, one value
 * for each basin and level, and demands that it equal the given means. Adding a flat field
 * therefore meets any rule to round-off. */
#ifndef SOLVERS_PROBLEM_SHORES_H
#define SOLVERS_PROBLEM_SHORES_H

#include "solvers/problem/passes.h"

typedef struct shore_equations shore_equations;

typedef struct {
    const constraint_plug *in_cycle;
    /* Collective, as the others are. May be NULL. */
    void (*prepare)(shore_equations *shores, pool *memory);
    /* Sets `flat_part`. The passes' totals are those of u. */
    void (*find_flat_part)(shore_equations *shores, field u);
    /* Sets the shores' circulations if the cycle gives them balances, and is NULL otherwise. The
     * passes' totals are those of f. */
    void (*find_circulations)(shore_equations *shores);
    bool needs_only_totals; /* find_flat_part does not read u */
} shore_rule;

struct shore_equations {
    const shore_rule *rule;
    passes *outer;
    double *flat_part; /* [basins][nz] */
    void *data;        /* the rule's own */
};

const shore_rule *shore_rule_of(const discrete_system *system);

/* Whether a shore that moved to mend its basin's mean would do more harm than good: one as small as
 * an islet of a global ocean, or one beside a jump in a. */
bool shores_would_overshoot(const discrete_system *system);

void shores_create(shore_equations *shores, passes *outer, pool *memory);

#endif
