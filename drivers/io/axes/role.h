/* What a dimension of a file stands for. */
#ifndef DRIVERS_IO_AXES_ROLE_H
#define DRIVERS_IO_AXES_ROLE_H

/* The first three are in the library's order. */
typedef enum { AXIS_Z, AXIS_Y, AXIS_X, AXIS_TIME, AXIS_UNKNOWN } axis_role;
enum { AXIS_COUNT = 3 };

static inline char axis_letter(axis_role role) { return "zyxt?"[role]; }

#endif
