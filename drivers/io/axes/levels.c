#include "io/axes/levels.h"

static bool is_height(const dataset *file, const axis *z) {
    const short_text positive = dataset_attribute(file, z->coordinate, "positive");
    if (is_one_of(positive.text, "up down")) return is_one_of(positive.text, "up");
    const short_text standard_name = dataset_attribute(file, z->coordinate, "standard_name");
    return is_one_of(standard_name.text, "height altitude") ||
           is_one_of(z->name, "height altitude") ||
           (z->nodes[0] <= 0 && z->nodes[z->length - 1] <= 0);
}

double levels_depth(const dataset *file, const axis *z, size_t k) {
    return is_height(file, z) ? -z->nodes[k] : z->nodes[k];
}

bool levels_start_at_bottom(const dataset *file, const axis *z) {
    return z->length > 1 && levels_depth(file, z, 0) > levels_depth(file, z, 1);
}

/* By CF's parametric coordinates, or by the names that ROMS gives without them. */
bool levels_follow_terrain(const dataset *file, const axis *z) {
    return is_one_of(dataset_attribute(file, z->coordinate, "standard_name").text,
                     "ocean_sigma_coordinate ocean_s_coordinate ocean_s_coordinate_g1 "
                     "ocean_s_coordinate_g2 ocean_sigma_z_coordinate ocean_double_sigma_coordinate "
                     "atmosphere_sigma_coordinate atmosphere_hybrid_sigma_pressure_coordinate "
                     "atmosphere_hybrid_height_coordinate atmosphere_sleve_coordinate") ||
           is_one_of(z->name, "s_rho s_w");
}
