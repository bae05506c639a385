/* Undoes the rounding of coordinates that were stored as floats. */
#ifndef DRIVERS_IO_AXES_FLOAT_ROUNDING_H
#define DRIVERS_IO_AXES_FLOAT_ROUNDING_H

#include <stddef.h>

/* 0.100000001 becomes 0.1, if every node is the float of so short a decimal. */
void restore_decimals(double *nodes, size_t count);

/* Moves the nodes on to the best even steps, if none is further from them than floats round. */
void restore_even_steps(double *nodes, size_t count);

#endif
