#include "qg/output/history.h"

bool history_open(history *out, const char *path, const run_description *run, failure *why) {
    out->run = run;
    return ranks_agree(!ranks_is_first() || twin_file_open(&out->file, path, why), why) ||
           failure_locate(why, path);
}

void history_close(history *out) { twin_file_close(&out->file); }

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
    output_update_text(twin, "configuration", out->run->configuration);
    if (catch_up(out, twin, why) && twin->status == NC_NOERR) return true;
    output_finish(twin, why);
    return false;
}

static bool publish(history *out, bool from_nothing, output *twin, failure *why) {
    return output_finish(twin, why) && twin_file_publish(&out->file, !from_nothing, why);
}

static bool recognise(history *out, uint32_t last_crc, failure *why) {
    dataset file;
    uint32_t crc = 0;
    const bool recognised =
        dataset_open(out->file.path, &file, why) &&
        record_check(&file, out->count - 1, out->run, &crc, why) &&
        (crc == last_crc || FAIL(why, "it is from another run than the checkpoint"));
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
    return ranks_agree(
        resumed || FAIL(why, "cannot continue %s: %s", out->file.path, cause.message), why);
}

static bool append(history *out, const record *data, failure *why) {
    const bool from_nothing = out->count == 0;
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
    return true;
}
