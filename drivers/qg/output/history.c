#include "qg/output/history.h"

#include <stdio.h>
#include <string.h>

#include "qg/config/config.h"

static const char EARLIER[] = "earlier_configurations";

bool history_open(history *out, const char *path, const run_description *run, failure *why) {
    out->run = run;
    return ranks_agree(!ranks_is_first() || twin_file_open(&out->file, path, why), why) ||
           failure_locate(why, path);
}

void history_close(history *out) {
    twin_file_close(&out->file);
    pool_free(&out->memory);
}

static size_t count_records(int file_id) {
    int time;
    size_t count = 0;
    if (nc_inq_dimid(file_id, "time", &time) == NC_NOERR) nc_inq_dimlen(file_id, time, &count);
    return count;
}

size_t history_stored_count(const history *out) {
    dataset file;
    failure unused;
    const size_t count = dataset_open(out->file.path, &file, &unused) ? count_records(file.id) : 0;
    dataset_close(&file);
    return count;
}

/* Copies the records that the twin lacks. */
static bool catch_up(history *out, output *twin, failure *why) {
    const size_t first = count_records(twin->id);
    if (twin->status != NC_NOERR || first >= out->count) return true;
    dataset file;
    bool copied = dataset_open(out->file.path, &file, why);
    for (size_t index = first; copied && index < out->count; index++)
        copied = record_copy(&file, index, out->run, twin, why);
    dataset_close(&file);
    return copied;
}

/* Opens the twin, with the first `count` records in it. */
static bool open_twin(history *out, bool from_nothing, output *twin, failure *why) {
    if (!from_nothing && !twin_file_prepare(&out->file, why)) return false;
    *twin = from_nothing ? output_create(out->file.twin) : output_reopen(out->file.twin);
    if (from_nothing) record_define(twin, out->run);
    if (from_nothing && out->earlier_configurations)
        output_text(twin, NC_GLOBAL, EARLIER, out->earlier_configurations);
    output_update_text(twin, "configuration", out->run->configuration);
    if (catch_up(out, twin, why) && twin->status == NC_NOERR) return true;
    output_finish(twin, why);
    return false;
}

static bool publish(history *out, bool from_nothing, output *twin, failure *why) {
    return output_finish(twin, why) && twin_file_publish(&out->file, !from_nothing, why);
}

/* A global attribute of any length; empty if there is none. */
static char *read_text(const dataset *file, const char *name, pool *memory, failure *why) {
    size_t length = 0;
    nc_inq_attlen(file->id, NC_GLOBAL, name, &length);
    char *text = pool_allocate(memory, length + 1, 1, name, why);
    if (text && length) nc_get_att_text(file->id, NC_GLOBAL, name, text);
    return text;
}

/* The file is to describe this run, and to keep the keys under which its records were written. */
static bool compare_runs(history *out, dataset *file, failure *why) {
    enum { HEADING_SIZE = 64 };
    const char *last = read_text(file, "configuration", &out->memory, why);
    char *earlier = read_text(file, EARLIER, &out->memory, why);
    if (!last || !earlier) return false;
    out->has_other_physics = !config_texts_agree(out->run->configuration, last);
    out->is_outdated = out->has_other_physics || !record_fits(file, out->run);
    out->earlier_configurations = *earlier ? earlier : NULL;
    if (!out->has_other_physics) return true;
    const size_t size = strlen(earlier) + HEADING_SIZE + strlen(last);
    out->earlier_configurations = pool_allocate(&out->memory, size, 1, EARLIER, why);
    if (!out->earlier_configurations) return false;
    snprintf(out->earlier_configurations, size, "%s; up to record %zu\n%s", earlier, out->count - 1,
             last);
    return true;
}

static bool recognise(history *out, uint32_t last_crc, failure *why) {
    dataset file;
    uint32_t crc = 0;
    const bool recognised =
        dataset_open(out->file.path, &file, why) &&
        record_check(&file, out->count - 1, out->run, &crc, why) &&
        (crc == last_crc || FAIL(why, "it is from another run than the checkpoint")) &&
        compare_runs(out, &file, why);
    dataset_close(&file);
    return recognised;
}

/* NetCDF cannot shorten a dimension, so dropping records takes a new file. */
static bool drop_later_records(history *out, failure *why) {
    output twin;
    return history_stored_count(out) == out->count ||
           (open_twin(out, true, &twin, why) && publish(out, true, &twin, why));
}

bool history_resume(history *out, size_t count, uint32_t last_crc, failure *why) {
    out->count = count;
    failure cause = {0};
    const bool resumed = count == 0 || !ranks_is_first() ||
                         (recognise(out, last_crc, &cause) && drop_later_records(out, &cause));
    ranks_broadcast(&out->has_other_physics, sizeof out->has_other_physics);
    return ranks_agree(
        resumed || FAIL(why, "cannot continue %s: %s", out->file.path, cause.message), why);
}

static bool append(history *out, const record *data, failure *why) {
    const bool from_nothing = out->count == 0 || out->is_outdated;
    output twin = {0};
    if (!ranks_agree(!ranks_is_first() || open_twin(out, from_nothing, &twin, why), why))
        return false;
    out->last_crc = record_write(&twin, out->count, data, out->run);
    return ranks_agree(!ranks_is_first() || publish(out, from_nothing, &twin, why), why);
}

bool history_append(history *out, const record *data, failure *why) {
    failure cause = {0};
    if (!append(out, data, &cause))
        return FAIL(why, "cannot write %s: %s", out->file.path, cause.message);
    out->count++;
    out->is_outdated = false;
    return true;
}
