/* Basins, and the coasts where they touch land masses. */
#ifndef CONSTRAINTS_COASTS_H
#define CONSTRAINTS_COASTS_H

#include "mg/setup/mesh.h"

typedef struct {
    double area; /* coasts included */
    int shore;   /* a coast, or -1 */
    bool touches_land;
} basin_info;

typedef struct {
    int basin, land_nodes;
    int first_water, first_land; /* the nodes of its first contact, in the whole mesh */
    int carrier;                 /* a land node that carries its value, or -1 */
    bool is_shore;
    double area;
} coast_info;

/* A water node and a land node of one cell. Under mean walls, the land's coast gets `area` through
 * the water node; otherwise the coast is -1. The land has the whole mesh's number. */
typedef struct {
    int water, land, coast;
    double area;
} contact;

/* A land node that carries a value, and its coast. */
typedef struct {
    int node, coast;
} rim_node;

typedef struct {
    int basin_count, coast_count, water_count, rim_count;
    int whole_water_count; /* the rest is of one rank's tile, but for basins and coasts */
    int *basin_of;         /* [nodes]; -1 on land */
    basin_info *basins;
    coast_info *coasts;
    rim_node *rim;
    /* These last only as long as the scratch pool. Contacts are in the order of their water. */
    size_t contact_count;
    contact *contacts;
} coastline;

bool coastline_create(coastline *found, const mesh_geometry *mesh, pool *memory, pool *scratch);

/* NULL if the node carries no value. */
const rim_node *coastline_find_rim(const coastline *found, int node);

/* The contact of these two nodes, which must have one. */
const contact *coastline_contact(const coastline *found, int water, int land);

#endif
