/* Units, as UDUNITS-2 reads them and as models write them: M/S, dyne/cm2, m**2 s**-1, degrees.
 * UDUNITS-2 has global state, so only one thread at a time may call these. */
#ifndef DRIVERS_IO_UNITS_H
#define DRIVERS_IO_UNITS_H

#include "support/failure.h"

/* Whether a value in `units` is *factor times as large in `wanted`, which is in UDUNITS' own
 * spelling. Units with an offset or a date, reciprocals and empty units are not, and a pure number
 * is no angle. `factor` may be NULL. */
bool units_factor(const char *units, const char *wanted, double *factor);

/* The same, with a message that begins "NAME is in 'UNITS'". */
bool units_require(const char *name, const char *units, const char *wanted, double *factor,
                   failure *why);

/* Whether UDUNITS-2 can read them in some spelling. */
bool units_are_known(const char *units);

/* The seconds in one unit of a time, such as "hours" or "days since 1950-01-01". Months and years
 * are UDUNITS' own, of a 365.2422-day year. */
bool units_of_time(const char *units, double *seconds);

typedef enum { UNITS_OTHER, UNITS_LENGTH, UNITS_ANGLE, UNITS_PRESSURE, UNITS_TIME } units_kind;

/* What a coordinate measures. `factor`, which may be NULL, receives what turns it into metres,
 * degrees, pascals or seconds, or else 1. */
units_kind units_classify(const char *units, double *factor);

/* Fails if the database of UDUNITS-2 is not installed. */
bool units_check_database(const char *name, const char *units, failure *why);

#endif
