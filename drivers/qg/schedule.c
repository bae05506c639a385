#include "qg/schedule.h"

#include <math.h>
#include <stdio.h>

static const double MAX_STEPS = 1e15;

/* Times that differ by less than this part of themselves are one. */
static const double ROUNDING = 1e-12;

static bool is_automatic(const schedule *plan) { return plan->config->step == 0; }

static bool count_steps(const char *name, double seconds, double step, uint64_t *count,
                        failure *why) {
    const double exact = seconds / step, whole = fmax(round(exact), exact > 1e-6);
    if (whole > MAX_STEPS) return FAIL(why, "%s is more than %g steps", name, MAX_STEPS);
    if (fabs(exact - whole) > 1e-6)
        fprintf(stderr,
                "icmg qg: %s is %.10g steps, not a whole number; it is rounded to %.0f (%.10g s)\n",
                name, exact, whole, whole * step);
    *count = (uint64_t)whole;
    return true;
}

static bool count_fixed_steps(schedule *plan, failure *why) {
    const qg_config *config = plan->config;
    const double left = fmax(config->duration - plan->position->origin_time, 0);
    if (!count_steps("duration", left, config->step, &plan->last_step, why)) return false;
    plan->last_step += plan->position->origin_step;
    plan->end_time = position_time_at(plan->position, plan->last_step);
    return count_steps("every", config->every, config->step, &plan->steps_between_records, why);
}

/* A run that is rounded to whole steps may pass the last record by less than one. */
static bool check_wind(const schedule *plan, const qg_stress *wind, failure *why) {
    if (wind->records < 2 || wind->period > 0) return true;
    const double first = wind->times[0], last = wind->times[wind->records - 1];
    const double now = qg_time(plan->model), end = plan->config->duration,
                 slack = 1e-6 * (last - first);
    return (first <= now + slack && end <= last + slack) ||
           FAIL(why,
                "the wind's records span days %g to %g, but the run days %g to %g; change "
                "time.duration or physics.wind_start, or repeat them with physics.wind_period",
                first / SECONDS_PER_DAY, last / SECONDS_PER_DAY, now / SECONDS_PER_DAY,
                end / SECONDS_PER_DAY);
}

bool schedule_plan(schedule *plan, const qg_stress *wind, failure *why) {
    const qg_config *config = plan->config;
    const double now = qg_time(plan->model);
    if (config->duration < now * (1 - ROUNDING) - config->step)
        return FAIL(why, "the duration is %g d, but the checkpoint is already at %g d",
                    config->duration / SECONDS_PER_DAY, now / SECONDS_PER_DAY);
    plan->end_time = config->duration;
    if (is_automatic(plan) && config->every > 0 &&
        config->every < 1e3 * ROUNDING * config->duration)
        return FAIL(why, "every would make more than %g records", 1e-3 / ROUNDING);
    return (is_automatic(plan) || count_fixed_steps(plan, why)) && check_wind(plan, wind, why);
}

bool schedule_is_over(const schedule *plan) {
    return is_automatic(plan) ? qg_time(plan->model) >= plan->end_time * (1 - ROUNDING)
                              : qg_counts_of(plan->model)->steps >= plan->last_step;
}

bool schedule_has_record_due(const schedule *plan) {
    const uint64_t step = qg_counts_of(plan->model)->steps, interval = plan->steps_between_records;
    const double now = qg_time(plan->model), every = plan->config->every;
    if (plan->position->records == 0) return true;
    if (step == plan->position->record_step) return false;
    if (schedule_is_over(plan)) return true;
    if (is_automatic(plan)) return every > 0 && fabs(remainder(now, every)) <= ROUNDING * now;
    return interval && (step - plan->position->origin_step) % interval == 0;
}

double schedule_next_stop(const schedule *plan) {
    if (!is_automatic(plan))
        return position_time_at(plan->position, qg_counts_of(plan->model)->steps + 1);
    const double every = plan->config->every;
    if (every == 0) return plan->end_time;
    const double next = every * (floor(qg_time(plan->model) * (1 + ROUNDING) / every) + 1);
    return next < plan->end_time * (1 - ROUNDING) ? next : plan->end_time;
}
