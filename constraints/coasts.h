/* The coasts where basins touch land masses, under mean walls. */
#ifndef CONSTRAINTS_COASTS_H
#define CONSTRAINTS_COASTS_H

#include "constraints/regions.h"

typedef struct {
    int shore; /* a coast, or -1 */
} basin_info;

typedef struct {
    int basin, land_nodes;
    int first_water, first_land; /* the nodes of its first contact, in the whole mesh */
    int carrier;                 /* a land node that carries its value, or -1 */
    bool is_shore;
    double area; /* left for the mesh to fill in */
} coast_info;

/* A water node and a land node of one cell. The land's quarter of each such cell goes to its coast,
 * in equal parts through the cell's water corners. The land has the whole mesh's number. */
typedef struct {
    int water, land, coast;
    /* Of the cells to the water's south-west, south-east, north-west and north-east; 0 for one that
     * the land is no corner of. */
    unsigned char water_corners[4];
} contact;

/* A land node that carries a coast's value. */
typedef struct {
    int node, coast;
} rim_node;

typedef struct {
    int basin_count, coast_count, rim_count, contact_count;
    basin_info *basins;
    coast_info *coasts;
    /* Only those of one rank's tile, by its own numbers, in order. */
    rim_node *rim;
    contact *contacts;
} coastline;

/* Basins without any coast. */
void coastline_create(coastline *found, int basins, pool *memory);

/* Finds the coasts, from the labelled runs of the water. Land that touches a fixed side has none,
 * and is marked as held in the map. */
void coastline_trace(coastline *found, const topology *whole, const cell_map *map,
                     const span_table *water, rectangle tile, pool *memory);

#endif
