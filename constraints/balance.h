/* Shores with a known circulation. Each is then one large node with a balance, as an island is, and
 * the matrix is symmetric. Conjugate gradients and the volume rule both bring the shores to this.
 */
#ifndef CONSTRAINTS_BALANCE_H
#define CONSTRAINTS_BALANCE_H

#include "mg/plugs.h"

extern const constraint_plug balance_constraint;

#endif
