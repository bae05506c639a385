/* The library without MPI. As nothing can be opened, the rest is never called. */
#include "mg/parallel/transport.h"

icmg_status transport_open(transport *link, int handle, icmg_error *error) {
    (void)link, (void)handle;
    return fail(error, ICMG_UNSUPPORTED, "this library has no MPI; link icmg_mpi in place of icmg");
}

void transport_close(transport *link) { (void)link; }

void transport_reduce(transport *link, double *values, size_t count, reduction kind) {
    (void)link, (void)values, (void)count, (void)kind;
}

void transport_broadcast(transport *link, void *data, size_t bytes, int root) {
    (void)link, (void)data, (void)bytes, (void)root;
}

void transport_share(transport *link, void *all, const int *words, const int *starts) {
    (void)link, (void)all, (void)words, (void)starts;
}

void transport_exchange(transport *link, message *sent, int sends, message *received,
                        int receives) {
    (void)link, (void)sent, (void)sends, (void)received, (void)receives;
}

icmg_status transport_status(const transport *link, icmg_error *error) {
    (void)link, (void)error;
    return ICMG_OK;
}
