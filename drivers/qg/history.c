#include "qg/history.h"

bool history_open(history *out, const char *path, const run_description *run, pool *memory,
                  failure *why) {
    out->run = run;
    return record_allocate(&out->earlier, run, memory, why) &&
           (twin_file_open(&out->file, path, why) || failure_locate(why, path));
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
    for (size_t index = first; copied && index < out->count; index++) {
        copied = record_read(&file, index, &out->earlier, why);
        if (copied) record_write(twin, index, &out->earlier);
    }
    dataset_close(&file);
    return copied;
}

/* Publishes the first `count` records and then `data`, if there is one. */
static bool publish(history *out, bool from_nothing, const record *data, failure *why) {
    if (!from_nothing && !twin_file_prepare(&out->file, why)) return false;
    output twin = from_nothing ? output_create(out->file.twin) : output_reopen(out->file.twin);
    if (from_nothing) record_define(&twin, out->run);
    output_update_text(&twin, "configuration", out->run->configuration);
    const bool caught_up = catch_up(out, &twin, why);
    if (caught_up && data) record_write(&twin, out->count, data);
    return output_finish(&twin, why) && caught_up &&
           twin_file_publish(&out->file, !from_nothing, why);
}

static bool recognise(history *out, uint32_t last_crc, failure *why) {
    dataset file;
    const bool recognised = dataset_open(out->file.path, &file, why) &&
                            record_read(&file, out->count - 1, &out->earlier, why) &&
                            (record_crc(&out->earlier) == last_crc ||
                             FAIL(why, "it is from another run than the checkpoint"));
    dataset_close(&file);
    return recognised;
}

/* NetCDF cannot shorten a dimension, so dropping records takes a new file. */
bool history_resume(history *out, size_t count, uint32_t last_crc, failure *why) {
    out->count = count;
    if (count == 0 || (recognise(out, last_crc, why) &&
                       (history_stored_count(out) == count || publish(out, true, NULL, why))))
        return true;
    const failure cause = *why;
    return FAIL(why, "cannot continue %s: %s", out->file.path, cause.message);
}

bool history_append(history *out, const record *data, failure *why) {
    failure cause = {0};
    if (!publish(out, out->count == 0, data, &cause))
        return FAIL(why, "cannot write %s: %s", out->file.path, cause.message);
    out->count++;
    return true;
}
