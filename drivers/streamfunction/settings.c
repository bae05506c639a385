#include "streamfunction/settings.h"

const char *stagger_name(int kind) {
    static const char *const words[] = {"auto", "a", "b", "c", "b-sw", "c-sw", NULL};
    return words[kind];
}

const char *direction_name(int kind) {
    static const char *const words[] = {"auto", "grid", "east-north", NULL};
    return words[kind];
}
