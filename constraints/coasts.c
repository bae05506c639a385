#include "constraints/coasts.h"

#include <stdlib.h>

/* Sorts by `major`, then `minor`, then `item`. */
typedef struct {
    int major, minor, item;
} sort_key;

static int compare_keys(const void *left, const void *right) {
    const sort_key *a = left, *b = right;
    if (a->major != b->major) return a->major < b->major ? -1 : 1;
    if (a->minor != b->minor) return a->minor < b->minor ? -1 : 1;
    return (a->item > b->item) - (a->item < b->item);
}

static int find_root(int *parent, int node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}

/* Labels each node with the first node of its basin (4-connected) or land mass (8-connected). */
static void label_regions(const mesh_geometry *mesh, int *parent) {
    static const int steps[4][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};
    for (int n = 0; n < mesh->nodes; n++) parent[n] = n;
    for (int j = 0, n = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++, n++)
            for (int s = 0; s < (mesh->wet[n] ? 2 : 4); s++) {
                const int other = mesh_neighbour(mesh, i, j, steps[s][0], steps[s][1]);
                if (other < 0 || mesh->wet[other] != mesh->wet[n]) continue;
                const int a = find_root(parent, n), b = find_root(parent, other);
                parent[MAX(a, b)] = MIN(a, b);
            }
    for (int n = 0; n < mesh->nodes; n++) parent[n] = parent[parent[n]];
}

static void number_basins(coastline *found, const mesh_geometry *mesh, const int *region,
                          pool *memory, pool *scratch) {
    int *of_root = found->basin_of; /* a root's size, and then its number */
    for (int n = 0; n < mesh->nodes; n++)
        if (mesh->wet[n]) found->basin_count += !of_root[region[n]]++;
    sort_key *by_size = TAKE(scratch, found->basin_count, sort_key);
    found->basins = TAKE(memory, found->basin_count, basin_info);
    if (!by_size || memory->failed) return;
    for (int n = 0, count = 0; n < mesh->nodes; n++)
        if (mesh->wet[n] && region[n] == n) by_size[count++] = (sort_key){-of_root[n], 0, n};
    qsort(by_size, (size_t)found->basin_count, sizeof *by_size, compare_keys);
    for (int basin = 0; basin < found->basin_count; basin++) {
        of_root[by_size[basin].item] = basin;
        found->basins[basin].shore = -1;
    }
    for (int j = 0, n = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++, n++) {
            found->basin_of[n] = mesh->wet[n] ? of_root[region[n]] : -1;
            if (mesh->wet[n]) found->basins[found->basin_of[n]].area += mesh_area(mesh, i, j);
            found->water_count += mesh->wet[n];
        }
}

/* In each of a water node's four cells, every land corner's quarter goes in equal parts through
 * the water corners. Returns the count, and lists the contacts too if there is room. */
static size_t find_contacts_of(const mesh_geometry *mesh, int i, int j, contact *list) {
    size_t count = 0;
    for (int cell = 0; cell < 4; cell++) {
        const int step_i = cell % 2 ? 1 : -1, step_j = cell / 2 ? 1 : -1;
        const int corners[3] = {mesh_neighbour(mesh, i, j, step_i, 0),
                                mesh_neighbour(mesh, i, j, 0, step_j),
                                mesh_neighbour(mesh, i, j, step_i, step_j)};
        const int wet = 1 + mesh->wet[corners[0]] + mesh->wet[corners[1]] + mesh->wet[corners[2]];
        for (int c = 0; c < 3 && wet < 4; c++) {
            if (mesh->wet[corners[c]]) continue;
            const double area = mesh_cell_area(mesh, step_i > 0 ? i : corners[2] % mesh->nx,
                                               step_j > 0 ? j : corners[2] / mesh->nx);
            if (list) list[count] = (contact){j * mesh->nx + i, corners[c], -1, area / 4 / wet};
            count++;
        }
    }
    return count;
}

static bool is_amid_water(const mesh_geometry *mesh, int i, int j) {
    if (i == 0 || j == 0 || i + 1 == mesh->nx || j + 1 == mesh->ny) return false;
    const unsigned char *south = mesh->wet + (size_t)(j - 1) * mesh->nx + i - 1;
    const unsigned char *here = south + mesh->nx, *north = here + mesh->nx;
    return south[0] & south[1] & south[2] & here[0] & here[2] & north[0] & north[1] & north[2];
}

static size_t find_contacts(const mesh_geometry *mesh, contact *list) {
    size_t count = 0;
    for (int j = 0; j < mesh->ny && mesh->walls != ICMG_WALLS_NOFLUX; j++)
        for (int i = 0; i < mesh->nx; i++)
            if (mesh->wet[j * mesh->nx + i] && !is_amid_water(mesh, i, j))
                count += find_contacts_of(mesh, i, j, list ? list + count : NULL);
    return count;
}

/* A basin's shore is south of its first node with land to the south; failing that, west of the
 * first with land to the west. Returns each basin's shore as a land mass. */
static int *find_shores(coastline *found, const mesh_geometry *mesh, const int *region,
                        pool *scratch) {
    int *shore_land = TAKE(scratch, found->basin_count, int);
    for (int west = 0; west < 2 && shore_land; west++)
        for (size_t n = 0; n < found->contact_count; n++) {
            const int water = found->contacts[n].water, basin = found->basin_of[water];
            const int beside =
                mesh_neighbour(mesh, water % mesh->nx, water / mesh->nx, -west, west - 1);
            if (found->basins[basin].touches_land || mesh->wet[beside]) continue;
            found->basins[basin].touches_land = true;
            shore_land[basin] = region[beside];
        }
    return shore_land;
}

static bool starts_group(const sort_key *keys, size_t n) {
    return !n || keys[n].major != keys[n - 1].major || keys[n].minor != keys[n - 1].minor;
}

static void number_coasts(coastline *found, const int *region, const int *shore_land,
                          sort_key *keys, pool *memory) {
    for (size_t n = 0; n < found->contact_count; n++) {
        const int basin = found->basin_of[found->contacts[n].water];
        const int land = region[found->contacts[n].land];
        keys[n] = (sort_key){basin, land == shore_land[basin] ? -1 : land, (int)n};
    }
    qsort(keys, found->contact_count, sizeof *keys, compare_keys);
    for (size_t n = 0; n < found->contact_count; n++) found->coast_count += starts_group(keys, n);
    found->coasts = TAKE(memory, found->coast_count, coast_info);
    if (memory->failed) return;
    int coast = -1;
    for (size_t n = 0; n < found->contact_count; n++) {
        contact *touch = &found->contacts[keys[n].item];
        basin_info *basin = &found->basins[keys[n].major];
        if (starts_group(keys, n))
            found->coasts[++coast] = (coast_info){.basin = keys[n].major,
                                                  .first_water = touch->water,
                                                  .first_land = touch->land,
                                                  .carrier = -1,
                                                  .is_shore = keys[n].minor < 0};
        if (keys[n].minor < 0) basin->shore = coast;
        touch->coast = coast;
        found->coasts[coast].area += touch->area;
        basin->area += touch->area;
    }
}

/* A land node with several coasts carries the first, which is the largest basin's. */
static void list_rim(coastline *found, sort_key *keys, pool *memory) {
    for (size_t n = 0; n < found->contact_count; n++)
        keys[n] = (sort_key){found->contacts[n].land, found->contacts[n].coast, 0};
    qsort(keys, found->contact_count, sizeof *keys, compare_keys);
    for (size_t n = 0; n < found->contact_count; n++)
        found->rim_count += !n || keys[n].major != keys[n - 1].major;
    found->rim = TAKE(memory, found->rim_count, rim_node);
    for (size_t n = 0, count = 0; n < found->contact_count && !memory->failed; n++) {
        const bool first = !n || keys[n].major != keys[n - 1].major;
        if (first) found->rim[count++] = (rim_node){keys[n].major, keys[n].minor};
        if (keys[n].minor < 0) continue;
        coast_info *coast = &found->coasts[keys[n].minor];
        coast->land_nodes += starts_group(keys, n);
        if (first) coast->carrier = keys[n].major;
    }
}

bool coastline_create(coastline *found, const mesh_geometry *mesh, pool *memory, pool *scratch) {
    *found = (coastline){.basin_of = TAKE(memory, mesh->nodes, int),
                         .contact_count = find_contacts(mesh, NULL)};
    int *region = TAKE(scratch, mesh->nodes, int);
    found->contacts = TAKE(scratch, found->contact_count, contact);
    sort_key *keys = TAKE(scratch, found->contact_count, sort_key);
    if (memory->failed || scratch->failed) return false;
    label_regions(mesh, region);
    number_basins(found, mesh, region, memory, scratch);
    if (memory->failed || scratch->failed) return false;
    find_contacts(mesh, found->contacts);
    const int *shore_land = find_shores(found, mesh, region, scratch);
    if (!shore_land) return false;
    if (mesh->walls == ICMG_WALLS_MEAN) number_coasts(found, region, shore_land, keys, memory);
    if (!memory->failed) list_rim(found, keys, memory);
    found->whole_water_count = found->water_count;
    return !memory->failed;
}

static int compare_rim(const void *node, const void *rim) {
    return *(const int *)node - ((const rim_node *)rim)->node;
}

const rim_node *coastline_find_rim(const coastline *found, int node) {
    return bsearch(&node, found->rim, (size_t)found->rim_count, sizeof *found->rim, compare_rim);
}

const contact *coastline_contact(const coastline *found, int water, int land) {
    size_t low = 0, high = found->contact_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (found->contacts[middle].water < water)
            low = middle + 1;
        else
            high = middle;
    }
    while (found->contacts[low].land != land) low++;
    return &found->contacts[low];
}
