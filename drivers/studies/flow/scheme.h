/* Equations (7) to (9) of Dietrich (1975), and their Newton linearisation. The unknowns are the
 * pressure and the velocity centred in the step. (7) and (8) are multiplied by the cell's side. */
#ifndef DRIVERS_STUDIES_FLOW_SCHEME_H
#define DRIVERS_STUDIES_FLOW_SCHEME_H

#include "studies/flow/grid.h"

typedef struct {
    double viscosity, time_step;
    double lid_speed;        /* at the middle of the step */
    const flow_field *force; /* likewise; may be NULL */
} flow_scheme;

/* What the equations lack, for a step from `present`. Sets the ghosts of `centred`. */
void flow_defect(const flow_scheme *scheme, const flow_field *present, flow_field *centred,
                 flow_field *defect);

/* A momentum equation's coefficients. Ahead is the component's own direction, and the high side
 * is north of u or east of v. The pressure's coefficients are 1 ahead and -1 behind. */
typedef struct {
    double *centre, *ahead, *behind, *high, *low;
    double *other_high, *other_low; /* of the other component's two values on that side */
} flow_stencil;

typedef struct {
    int n;
    flow_stencil u, v;
} flow_operator;

bool flow_operator_allocate(flow_operator *linear, int n, pool *memory, failure *why);

/* Linearises about `basic`, whose ghosts must be set. The result can be marched: u.high is never
 * zero, and the top wall's condition is that u vanishes in row n. */
void flow_linearise(const flow_scheme *scheme, const flow_field *basic, flow_operator *linear);

#endif
