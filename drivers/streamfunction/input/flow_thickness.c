#include "streamfunction/input/flow_thickness.h"

#include "io/axes/levels.h"
#include "io/files/encoding.h"
#include "io/terms/thickness.h"
#include "io/units.h"

/* As in icmg solve, a cell that --depth cuts to less of its level is dry. */
static const double LEAST_SHARE = 0.1;

/* ---- Finding ---- */

static bool place_length(flow_source *source, const flow_source *like, const char *flag,
                         failure *why) {
    const short_text units = dataset_attribute(source->file, source->stored.id, "units");
    const bool is_share = is_one_of(source->stored.name, "hFacW hFacS");
    if (flow_source_place_like(source, like, why) &&
        (!units.text[0] || is_share ||
         units_require(source->stored.name, units.text, "m", &source->factor, why)))
        return true;
    failure_append(why, "; see --%s", flag);
    return false;
}

/* MITgcm's shares of drF, which need not have the dimension of u's levels. */
static bool read_mitgcm_profile(flow_file *input, failure *why) {
    dataset *file = input->thickness.at_flow[ALONG_X].file;
    const size_t levels = input->flow[ALONG_X].axes[AXIS_Z].length;
    variable stored;
    if (!dataset_describe(file, "drF", &stored, why)) return failure_locate(why, file->path);
    if (stored.count != levels || input->thickness.at_flow[ALONG_X].flips_levels)
        return FAIL(why, "drF does not fit the flow's %zu levels; see --dz", levels);
    input->thickness.profile = dataset_read(file, &stored, why);
    return input->thickness.profile != NULL;
}

static bool find_at_flow(flow_file *input, failure *why) {
    static const char *const names[] = {"e3u e3u_0 hFacW DZU", "e3v e3v_0 hFacS DZU"};
    static const char *const flags[] = {"dz-u", "dz-v"};
    const streamfunction_settings *settings = input->settings;
    flow_source *found = input->thickness.at_flow;
    const bool are_apart = input->flow[ALONG_X].file != input->flow[ALONG_Y].file;
    for (int along = 0; along < COMPONENTS; along++) {
        dataset *file = input->flow[along].file;
        if (settings->flow_dz[along] && !flow_file_find(input, file, settings->flow_dz[along],
                                                        names[along], "", &found[along], why))
            return false;
        if (!found[along].file && input->stagger != STAGGER_A)
            flow_file_try(input, file, names[along], true, &found[along]);
        /* NEMO gives this name to the thickness in each of its files. */
        if (are_apart && !settings->flow_dz[along] && input->stagger == STAGGER_C &&
            dataset_find(file, "thkcello") != NO_ID)
            flow_file_try(input, file, "thkcello", true, &found[along]);
    }
    if (!found[ALONG_X].file || !found[ALONG_Y].file) {
        found[ALONG_X].file = found[ALONG_Y].file = NULL;
        return true;
    }
    for (int along = 0; along < COMPONENTS; along++)
        if (!place_length(&found[along], &input->flow[along], flags[along], why)) return false;
    NOTE(input->notes, "The thicknesses are %s and %s.", found[0].stored.name,
         found[1].stored.name);
    return !is_one_of(found[ALONG_X].stored.name, "hFacW") || read_mitgcm_profile(input, why);
}

static bool read_depth(flow_file *input, failure *why) {
    flow_source depth;
    double *map = input->thickness.depth = mesh_new_map(&input->mesh, &input->memory);
    if (!map) return FAIL(why, "there is not enough memory for the depth");
    if (!flow_file_find(input, input->flow[ALONG_X].file, input->settings->grid.terms[TERM_DEPTH],
                        "depth", "sea_floor_depth_below_geoid", &depth, why) ||
        !place_length(&depth, &input->on_cells, "depth", why))
        return false;
    if (depth.axes[AXIS_Z].length > 1 || file_grid_has_records(&depth.records, &depth.stored))
        return FAIL(why, "%s must be a map over y and x; see --depth", depth.stored.name);
    if (is_one_of(dataset_attribute(depth.file, depth.stored.id, "positive").text, "up"))
        depth.factor = -depth.factor;
    return flow_source_read(&depth, &input->mesh, 0, 0, map, why);
}

static bool read_profile(flow_file *input, term *given, failure *why) {
    const flow_source *u = &input->flow[ALONG_X];
    const axis *z = &u->axes[AXIS_Z];
    if (levels_follow_terrain(u->file, z))
        return FAIL(why,
                    "the levels of %s follow the terrain; give each cell's thickness with --dz, or "
                    "split the model's own depth-averaged flow",
                    z->name);
    const bool are_lengths = !z->units.text[0] || units_factor(z->units.text, "m", NULL);
    if (!term_is_given(given) && (z->coordinate == NO_ID || !are_lengths))
        return FAIL(why, "--depth-integrated finds no thicknesses in metres for %s; give --dz",
                    u->stored.name);
    if (!term_attach(given, &input->grids[ALONG_X], why) ||
        !(input->thickness.profile = thickness_read_term(given, why)))
        return false;
    if (!term_is_given(given) && z->length == 1 && given->fallback[0] == '1')
        return FAIL(why, "%s has one level, of unknown thickness; give --dz", u->stored.name);
    const bool has_depth = input->settings->grid.terms[TERM_DEPTH];
    NOTE(input->notes, "The thicknesses are %s%s.",
         term_is_given(given) ? given->label : given->fallback,
         has_depth ? ", cut at the sea floor" : ", without partial cells; see --dz and --depth");
    return !has_depth || read_depth(input, why);
}

static bool find_at_cells(flow_file *input, failure *why) {
    const flow_source *u = &input->flow[ALONG_X];
    const problem_settings *settings = &input->settings->grid;
    flow_source *found = &input->thickness.at_cells;
    term *given = &input->terms[TERM_DZ];
    if (!term_find(TERM_DZ, settings, u->file, given, why)) return false;
    if (given->source == SOURCE_VARIABLE && given->stored.rank > 2) {
        if (!flow_source_describe(given->file, given->stored.id, found, why)) return false;
    } else if (!settings->terms[TERM_DZ] && !settings->terms[TERM_DEPTH])
        flow_file_try(input, u->file, "e3t e3t_0 thkcello h Hz DZT", true, found);
    if (!found->file) return read_profile(input, given, why);
    if (settings->terms[TERM_DEPTH])
        return FAIL(why, "--depth has no use, since %s gives each cell's thickness", given->label);
    input->thickness.takes_mean = levels_follow_terrain(u->file, &u->axes[AXIS_Z]) ||
                                  is_one_of(found->stored.name, "h thkcello");
    NOTE(input->notes, "The thicknesses are %s; the flow takes the %s of the cells beside it.",
         found->stored.name, input->thickness.takes_mean ? "mean" : "thinnest");
    return place_length(found, &input->on_cells, "dz", why);
}

bool flow_thickness_find(flow_file *input, failure *why) {
    const streamfunction_settings *settings = input->settings;
    const char *const *terms = settings->grid.terms;
    const bool of_cells = terms[TERM_DZ] || terms[TERM_DEPTH];
    const bool of_flow = settings->flow_dz[ALONG_X] || settings->flow_dz[ALONG_Y];
    const char *flag = terms[TERM_DZ] ? "--dz" : terms[TERM_DEPTH] ? "--depth" : "--dz-u or --dz-v";
    if (!settings->is_depth_integrated)
        return !(of_cells || of_flow) ||
               FAIL(why, "%s has no use without --depth-integrated", flag);
    if (input->level.is_transport)
        return !(of_cells || of_flow) ||
               FAIL(why, "%s has no use, since transports are summed as they stand", flag);
    if (of_flow && (of_cells || !settings->flow_dz[ALONG_X] || !settings->flow_dz[ALONG_Y]))
        return FAIL(why, "--dz-u and --dz-v go together, and in place of --dz and --depth");
    if (!of_cells && !find_at_flow(input, why)) return false;
    return input->thickness.at_flow[ALONG_X].file || find_at_cells(input, why);
}

/* ---- Reading ---- */

static double depth_of_top(const flow_file *input, size_t k) {
    const flow_source *u = &input->flow[ALONG_X];
    const bool is_upward = levels_start_at_bottom(u->file, &u->axes[AXIS_Z]);
    double top = 0;
    for (size_t other = 0; other < u->axes[AXIS_Z].length; other++)
        if (is_upward ? other > k : other < k) top += input->thickness.profile[other];
    return top;
}

bool flow_thickness_of_cells(const flow_file *input, size_t record, size_t k, const double *wet,
                             double *at_cells, failure *why) {
    const flow_thickness *from = &input->thickness;
    const flow_mesh *mesh = &input->mesh;
    const double whole = from->profile ? from->profile[k] : 1;
    const double top = from->depth && from->profile ? depth_of_top(input, k) : 0;
    mesh_fill(mesh, at_cells, NAN);
    if (from->at_cells.file && !flow_source_read(&from->at_cells, mesh, record, k, at_cells, why))
        return false;
    EACH_POINT (mesh, AT_CELLS, n) {
        double thickness = from->at_cells.file ? value_or_zero(at_cells[n]) : whole;
        if (from->depth) thickness = fmin(whole, value_or_zero(from->depth[n]) - top);
        if (from->depth && thickness < LEAST_SHARE * whole) thickness = 0;
        at_cells[n] = wet[n] != 0 ? thickness : 0;
    }
    mesh_fill_halo(mesh, AT_CELLS, 1, at_cells);
    return true;
}

bool flow_thickness_of_flow(const flow_file *input, size_t record, size_t k, int along,
                            const double *at_cells, double *at_flow, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    const flow_source *own = &input->thickness.at_flow[along];
    const mesh_place place = input->level.places[along];
    const ptrdiff_t right = is_staggered_along(place, ALONG_X);
    const ptrdiff_t up = is_staggered_along(place, ALONG_Y) * mesh->stride[ALONG_Y];
    if (own->file && !flow_source_read(own, mesh, record, k, at_flow, why)) return false;
    if (own->file) mesh_complete(mesh, place, 1, at_flow);
    EACH_POINT (mesh, place, n) {
        const double round[] = {at_cells[n], at_cells[n + right], at_cells[n + up],
                                at_cells[n + up + right]};
        double thinnest = INFINITY, sum = 0, cells = 0;
        for (size_t m = 0; m < 4; m++) {
            thinnest = fmin(thinnest, round[m]);
            sum += value_or_zero(round[m]), cells += !isnan(round[m]);
        }
        if (own->file && thinnest > 0)
            at_flow[n] *= thinnest;
        else
            at_flow[n] = input->thickness.takes_mean && thinnest > 0 ? sum / cells : thinnest;
    }
    return true;
}
