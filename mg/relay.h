/* Between two levels that are spread over ranks. The transfer works on an image of the coarse level
 * that lies under this rank's fine window, and the relay takes that to the coarse level's own
 * windows and back. So one exchange each way both fills the halos and regroups the ranks. */
#ifndef MG_RELAY_H
#define MG_RELAY_H

#include "mg/level.h"

typedef struct {
    level image;
    level *coarse; /* NULL if it is gathered on another rank */
    bool gathered;
    rectangle image_window, coarse_window;
    route down, up;
    rectangle kept_down, kept_up;
} relay;

relay *relay_create(const graph *fine, const coarse_graph *image, const graph *coarse,
                    level *coarse_level, kernel_choice kernel, pool *memory);

/* The right-hand side. */
void relay_down(relay *between);

/* u. */
void relay_up(relay *between);

#endif
