/* The horizontal geometry of a problem, worked out apart from the library.
 *
 * A column is one unknown on each level: first the water nodes in array order, then the coasts.
 * The copies of a node share one.
 */
#ifndef TESTS_REFERENCE_GRID_H
#define TESTS_REFERENCE_GRID_H

#include "reference_mesh.h"

/* In the order in which a basin's shore is sought. */
typedef enum { TO_SOUTH, TO_WEST, TO_EAST, TO_NORTH } grid_way;

/* Two neighbouring nodes, of which `water` is wet at some level. */
typedef struct {
    size_t water, other;
    double shape; /* width of the face / distance */
    grid_way way; /* from the water to the other */
} grid_edge;

typedef struct {
    size_t corner[4]; /* the first is the south-western */
} grid_cell;

/* A part of a column's area. It lies at `node` and carries the g and c of the node `water`. */
typedef struct {
    size_t column, water, node;
    double area;
} grid_patch;

typedef struct {
    size_t first_column;
    size_t shore; /* a column, or NONE */
    double area;
} grid_basin;

typedef struct {
    size_t basin; /* of any column */
    size_t node;  /* the water node, or one of a coast's land nodes */
    size_t next;  /* the next coast of the same land mass, or NONE */
    double area;
} grid_column;

typedef struct {
    size_t nx, ny, nodes;
    size_t water_count, column_count, basin_count, edge_count, cell_count, patch_count;
    unsigned char *wet;  /* [nodes], at any level */
    unsigned char *held; /* [nodes], by land mass: under mean walls, it reaches a fixed side */
    size_t *column_of;   /* [nodes], on water */
    size_t *component;   /* [nodes] the lowest node of the same basin or land mass */
    size_t *first_coast; /* [nodes], by land mass */
    grid_column *columns;
    grid_basin *basins;
    grid_edge *edges;
    grid_cell *cells;
    grid_patch *patches;
} reference_grid;

void reference_grid_init(reference_grid *grid, const icmg_problem *problem);
void reference_grid_free(reference_grid *grid);

/* Whether a dry cell holds `wall`. */
int reference_grid_holds_wall(const reference_grid *grid, const icmg_problem *problem, size_t node,
                              size_t k);

/* The column of the coast between a basin and the land mass of a node, or NONE. */
size_t reference_grid_coast(const reference_grid *grid, size_t basin, size_t land);

#endif
