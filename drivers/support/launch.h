/* What the command settles before it starts: whether it runs alone, and how its threads wait. */
#ifndef DRIVERS_SUPPORT_LAUNCH_H
#define DRIVERS_SUPPORT_LAUNCH_H

#include <stdbool.h>

/* Takes every --alone out of the arguments, and says whether there was one. */
bool launch_take_alone(int *argc, char **argv);

/* Starts this program again, with the suffix added to its name. Returns only on failure, with the
 * path that it tried. */
const char *launch_again(char **argv, const char *suffix);

/* Unless the user has said how idle threads wait, has them spin only briefly. That starts the
 * program again, because OpenMP reads its environment as it is loaded. */
void launch_with_brief_spins(char **argv);

#endif
