#include "qg/output/record.h"

#include <math.h>
#include <stdlib.h>
#include <zlib.h>

#include "io/files/encoding.h"

enum { TIME, Z, Y, X, FIELD_RANK, MAX_CHUNK_SIDE = 1024 };

static const struct {
    const char *name, *long_name, *units;
} parts[RECORD_PARTS] = {
    [RECORD_TIME] = {"time", "model time", "seconds since 0001-01-01 00:00:00"},
    [RECORD_PSI] = {"psi", "streamfunction", "m2 s-1"},
    [RECORD_Q] = {"q", "potential vorticity anomaly", "s-1"},
    [RECORD_ENERGY] = {"energy", "kinetic and potential energy per unit mass", "m2 s-2"},
    [RECORD_ENSTROPHY] = {"enstrophy", "volume mean of q^2 / 2", "s-2"},
    [RECORD_MASS_ERROR] = {"mass_error", "relative change in the layers' volumes", "1"},
    [RECORD_CFL] = {"cfl", "CFL number of the last step", "1"},
    [RECORD_TRANSPORT] = {"island_transport", "transport between shore and island", "m3 s-1"},
    [RECORD_STEP] = {"step", "length of the last step", "s"},
    [RECORD_PSI_MEAN] = {"psi_mean", "time mean of the streamfunction", "m2 s-1"},
    [RECORD_EDDY_ENERGY] = {"eke", "time mean of the eddy kinetic energy", "m2 s-2"},
    [RECORD_MEAN_INTERVAL] = {"mean_interval", "time that the means span, up to the record", "s"},
    [RECORD_WIND_WORK] = {"wind_work", "energy from the wind so far", "m2 s-2"},
    [RECORD_SHEAR_WORK] = {"shear_work", "energy from the background shear so far", "m2 s-2"},
    [RECORD_DRAG_LOSS] = {"drag_loss", "energy lost to bottom drag so far", "m2 s-2"},
    [RECORD_FRICTION_LOSS] = {"friction_loss", "energy lost to lateral friction so far", "m2 s-2"},
    [RECORD_SCHEME_LOSS] = {"scheme_loss", "energy lost to the numerical scheme so far", "m2 s-2"},
};

static bool is_mean(record_part part) {
    return part == RECORD_PSI_MEAN || part == RECORD_EDDY_ENERGY;
}

static bool is_field(record_part part) {
    return part == RECORD_PSI || part == RECORD_Q || is_mean(part);
}

static bool is_later_part(record_part part) { return part > RECORD_TRANSPORT; }

static bool is_lacking(const dataset *file, record_part part) {
    return is_later_part(part) && dataset_find(file, parts[part].name) == NO_ID;
}

/* A part passes to and from the file in slices: the levels of a field, or all of any other. */
static size_t slice_count(record_part part, const run_description *run) {
    if (part == RECORD_TRANSPORT) return run->layout.islands > 0;
    return is_field(part) ? run->setup->nz : 1;
}

static size_t slice_size(record_part part, const run_description *run) {
    if (part == RECORD_TRANSPORT) return run->layout.islands;
    return is_field(part) ? run->setup->ny * run->setup->nx : 1;
}

bool record_allocate(record *data, const run_description *run, pool *memory, failure *why) {
    const size_t points = run->setup->nz * qg_tile_nodes(run->setup);
    for (record_part part = 0; part < RECORD_PARTS; part++) {
        data->counts[part] = is_field(part) ? points : slice_size(part, run);
        data->values[part] =
            pool_allocate(memory, data->counts[part], sizeof(double), parts[part].name, why);
        if (!data->values[part]) return false;
    }
    return true;
}

bool record_measure(record *data, qg_model *model) {
    qg_get_fields(model, NC_FILL_DOUBLE, data->values[RECORD_PSI], data->values[RECORD_Q]);
    const qg_totals totals = qg_measure(model, data->values[RECORD_TRANSPORT]);
    *data->values[RECORD_TIME] = qg_time(model);
    *data->values[RECORD_STEP] = totals.last_step;
    *data->values[RECORD_MEAN_INTERVAL] = qg_get_means(
        model, NC_FILL_DOUBLE, data->values[RECORD_PSI_MEAN], data->values[RECORD_EDDY_ENERGY]);
    *data->values[RECORD_WIND_WORK] = totals.budget.wind_work;
    *data->values[RECORD_SHEAR_WORK] = totals.budget.shear_work;
    *data->values[RECORD_DRAG_LOSS] = totals.budget.drag_loss;
    *data->values[RECORD_FRICTION_LOSS] = totals.budget.friction_loss;
    *data->values[RECORD_SCHEME_LOSS] = totals.scheme_loss;
    *data->values[RECORD_ENERGY] = totals.energy;
    *data->values[RECORD_ENSTROPHY] = totals.enstrophy;
    *data->values[RECORD_MASS_ERROR] = totals.mass_error;
    *data->values[RECORD_CFL] = qg_counts_of(model)->cfl;
    for (record_part part = 0; part < RECORD_PARTS; part++)
        for (size_t n = 0; n < data->counts[part]; n++)
            if (!isfinite(data->values[part][n])) return false;
    return true;
}

static uint32_t add_level(uint32_t crc, const run_description *run) {
    const void *level = run->layout.whole_level;
    return (uint32_t)crc32_z(crc, level, slice_size(RECORD_PSI, run) * sizeof(double));
}

/* Each chunk passes once, so a cache would only swell the first rank. */
static void bypass_chunk_cache(int file_id, int id) {
    nc_set_var_chunk_cache(file_id, id, 1, 1, 0);
}

static void write_slice(output *out, record_part part, size_t index, size_t k,
                        const run_description *run, const double *values) {
    if (!is_field(part)) {
        output_record(out, parts[part].name, index, values);
        return;
    }
    const variable level = {.starts = {index, k},
                            .lengths = {1, 1, run->setup->ny, run->setup->nx}};
    const int id = dataset_find(&(dataset){.id = out->id}, parts[part].name);
    if (k == 0 && out->status == NC_NOERR) bypass_chunk_cache(out->id, id);
    output_part(out, id, &level, values);
}

uint32_t record_write(output *out, size_t index, const record *data, const run_description *run) {
    uint32_t crc = 0;
    for (record_part part = 0; part < RECORD_PARTS; part++)
        for (size_t k = 0; k < slice_count(part, run); k++) {
            const double *values = data->values[part];
            if (is_field(part)) {
                qg_gather_level(&run->layout, values + k * qg_tile_nodes(run->setup));
                values = run->layout.whole_level;
            }
            if (!ranks_is_first()) continue;
            write_slice(out, part, index, k, run, values);
            if (part == RECORD_PSI) crc = add_level(crc, run);
        }
    return crc;
}

/* Into whole_level. */
static bool read_slice(const dataset *file, record_part part, size_t index, size_t k,
                       const run_description *run, failure *why) {
    variable stored;
    if (!dataset_describe(file, parts[part].name, &stored, why)) return false;
    if (stored.lengths[TIME] <= index) return FAIL(why, "%s lacks records", stored.name);
    variable_select(&stored, TIME, index);
    if (stored.count != slice_count(part, run) * slice_size(part, run) ||
        (is_field(part) && stored.lengths[Z] != run->setup->nz))
        return FAIL(why, "%s is from another grid", stored.name);
    if (is_field(part)) variable_select(&stored, Z, k);
    if (is_field(part) && k == 0) bypass_chunk_cache(file->id, stored.id);
    const int status = nc_get_vara_double(file->id, stored.id, stored.starts, stored.lengths,
                                          run->layout.whole_level);
    return status == NC_NOERR || FAIL(why, "cannot read %s: %s", stored.name, nc_strerror(status));
}

bool record_copy(const dataset *file, size_t index, const run_description *run, output *out,
                 failure *why) {
    for (record_part part = 0; part < RECORD_PARTS; part++)
        for (size_t k = 0; k < slice_count(part, run) && !is_lacking(file, part); k++) {
            if (!read_slice(file, part, index, k, run, why)) return false;
            write_slice(out, part, index, k, run, run->layout.whole_level);
        }
    return true;
}

bool record_check(const dataset *file, size_t index, const run_description *run, uint32_t *crc,
                  failure *why) {
    *crc = 0;
    for (record_part part = 0; part < RECORD_PARTS; part++)
        for (size_t k = 0; k < slice_count(part, run) && !is_lacking(file, part); k++) {
            if (!read_slice(file, part, index, k, run, why)) return false;
            if (part == RECORD_PSI) *crc = add_level(*crc, run);
        }
    return true;
}

static bool has_same_radii(dataset *file, const run_description *run) {
    variable stored;
    failure unused;
    if (!dataset_describe(file, "deformation_radius", &stored, &unused)) return !run->radii;
    const double *radii = dataset_read(file, &stored, &unused);
    if (!radii || !run->radii || stored.count != run->setup->nz) return false;
    for (size_t k = 0; k < stored.count; k++)
        if (isinf(run->radii[k]) ? !isnan(radii[k]) : !(fabs(radii[k] / run->radii[k] - 1) < 1e-9))
            return false;
    return true;
}

bool record_fits(dataset *file, const run_description *run) {
    for (record_part part = 0; part < RECORD_PARTS; part++)
        if (is_lacking(file, part)) return false;
    return has_same_radii(file, run);
}

static int define_list(output *out, const char *name, int dimension, const char *long_name,
                       const char *units, const double *values) {
    const int id = output_variable(out, name, NC_DOUBLE, 1, &dimension, long_name);
    output_text(out, id, "units", units);
    output_values(out, id, values);
    return id;
}

static void define_coordinates(output *out, const qg_setup *setup, const int *dimensions,
                               double *work) {
    double top = 0;
    for (size_t k = 0; k < setup->nz; k++) {
        work[k] = top + setup->dz[k] / 2;
        top += setup->dz[k];
    }
    const int z = define_list(out, "z", dimensions[Z], "depth of the level's centre", "m", work);
    output_text(out, z, "axis", "Z");
    output_text(out, z, "standard_name", "depth");
    output_text(out, z, "positive", "down");
    define_list(out, "dz", dimensions[Z], "thickness of the level", "m", setup->dz);
    for (size_t j = 0; j < setup->ny; j++) work[j] = (double)j * setup->dy;
    const int y = define_list(out, "y", dimensions[Y], "northward distance", "m", work);
    output_text(out, y, "axis", "Y");
    for (size_t i = 0; i < setup->nx; i++) work[i] = (double)i * setup->dx;
    const int x = define_list(out, "x", dimensions[X], "eastward distance", "m", work);
    output_text(out, x, "axis", "X");
}

static void define_mask(output *out, const run_description *run, const int *dimensions,
                        double *work) {
    for (size_t n = 0; n < run->setup->ny * run->setup->nx; n++) work[n] = run->layout.wet[n];
    const int id =
        output_variable(out, "mask", NC_BYTE, 2, dimensions + Y, "1 on water, 0 on land");
    output_values(out, id, work);
}

/* The barotropic radius under a rigid lid is infinite, and is left missing. */
static void define_radii(output *out, const run_description *run, double *work) {
    const size_t nz = run->setup->nz;
    const int mode = output_dimension(out, "mode", nz);
    const int id = output_variable(out, "deformation_radius", NC_DOUBLE, 1, &mode,
                                   "deformation radius of the vertical mode");
    output_text(out, id, "units", "m");
    output_number(out, id, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
    for (size_t k = 0; k < nz; k++) work[k] = isinf(run->radii[k]) ? NC_FILL_DOUBLE : run->radii[k];
    output_values(out, id, work);
}

/* Returns their dimension. */
static int define_islands(output *out, const run_description *run, double *work) {
    const size_t count = run->layout.islands;
    const int island = output_dimension(out, "island", count);
    for (size_t n = 0; n < count; n++) {
        icmg_coast coast = {0};
        icmg_get_coast(run->layout.solver, n + 1, &coast, NULL);
        work[n] = (double)coast.i * run->setup->dx;
        work[count + n] = (double)coast.j * run->setup->dy;
    }
    define_list(out, "island_x", island, "x of a node of the island's coast", "m", work);
    define_list(out, "island_y", island, "y of a node of the island's coast", "m", work + count);
    return island;
}

static int define_part(output *out, record_part part, int rank, const int *dimensions) {
    const int id =
        output_variable(out, parts[part].name, NC_DOUBLE, rank, dimensions, parts[part].long_name);
    output_text(out, id, "units", parts[part].units);
    return id;
}

static size_t chunk_side(size_t nodes) {
    const size_t chunks = (nodes + MAX_CHUNK_SIDE - 1) / MAX_CHUNK_SIDE;
    return (nodes + chunks - 1) / chunks;
}

static void define_parts(output *out, const qg_setup *setup, const int *dimensions) {
    const int time = define_part(out, RECORD_TIME, 1, dimensions);
    output_text(out, time, "calendar", "365_day");
    output_text(out, time, "standard_name", "time");
    output_text(out, time, "axis", "T");
    const size_t chunk[FIELD_RANK] = {1, 1, chunk_side(setup->ny), chunk_side(setup->nx)};
    for (record_part part = RECORD_PSI; part < RECORD_PARTS; part++) {
        if (part == RECORD_TRANSPORT) continue;
        const int id = define_part(out, part, is_field(part) ? FIELD_RANK : 1, dimensions);
        if (is_field(part)) output_compress(out, id, chunk);
        if (is_mean(part)) output_text(out, id, "cell_methods", "time: mean");
        if (is_field(part) || is_later_part(part))
            output_number(out, id, "_FillValue", NC_DOUBLE, NC_FILL_DOUBLE);
    }
}

void record_define(output *out, const run_description *run) {
    const qg_setup *setup = run->setup;
    double *work = calloc(2 * setup->ny * setup->nx + setup->nz, sizeof *work);
    if (!work) {
        out->status = NC_ENOMEM;
        return;
    }
    output_text(out, NC_GLOBAL, "Conventions", "CF-1.8");
    output_text(out, NC_GLOBAL, "title", "A quasigeostrophic ocean");
    output_text(out, NC_GLOBAL, "source", "icmg " ICMG_VERSION);
    output_text(out, NC_GLOBAL, "configuration", run->configuration);
    int dimensions[FIELD_RANK];
    dimensions[TIME] = output_dimension(out, "time", NC_UNLIMITED);
    dimensions[Z] = output_dimension(out, "z", setup->nz);
    dimensions[Y] = output_dimension(out, "y", setup->ny);
    dimensions[X] = output_dimension(out, "x", setup->nx);
    define_coordinates(out, setup, dimensions, work);
    define_parts(out, setup, dimensions);
    define_mask(out, run, dimensions, work);
    if (run->radii) define_radii(out, run, work);
    if (run->layout.islands) {
        const int by_island[] = {dimensions[TIME], define_islands(out, run, work)};
        define_part(out, RECORD_TRANSPORT, 2, by_island);
    }
    free(work);
}
