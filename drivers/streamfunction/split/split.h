/* The split of one level's flow, by one solve:
 *
 *     div grad chi = div (u, v),   with no flux through a wall.
 *
 * What is left of each face's transport then has no divergence in any cell, so psi is its running
 * sum over the corners. That needs no equation for an island, a strait, a pole or the fold. */
#ifndef DRIVERS_STREAMFUNCTION_SPLIT_SPLIT_H
#define DRIVERS_STREAMFUNCTION_SPLIT_SPLIT_H

#include "streamfunction/split/shores.h"

typedef struct {
    const flow_mesh *mesh;
    icmg_options options;
    icmg_solver *solver; /* NULL without water */
    level_shores shores;
    unsigned char *mask; /* [ny][nx], of the solver */
    bool is_set_up, is_open[GRID_SIDES];
    double *f, *solution; /* [ny][nx] */
    double *transport[COMPONENTS], *divergent_transport[COMPONENTS], *scratch[2];

    /* Of the last level. psi lies at the corners, or with a flow at the nodes. The parts lie where
     * the flow does. */
    double *psi, *chi, *rotational[COMPONENTS], *divergent[COMPONENTS];
    icmg_report report;
    double flow_into_land; /* as faces_find_transports gives it */

    size_t setups;
    double energy, divergent_energy; /* summed over all levels so far */
} flow_split;

bool split_begin(flow_split *split, const flow_mesh *mesh, const icmg_options *options,
                 pool *memory, failure *why);

/* Whether the level's water differs from that of the last. If so, split->mask is made the new one,
 * and the mesh's metrics must cover it before split_level. */
bool split_take_mask(flow_split *split, const flow_level *level);

/* If the solve falls short, split->report tells how. */
bool split_level(flow_split *split, flow_level *level, failure *why);

/* Also takes a zeroed split. */
void split_end(flow_split *split);

#endif
