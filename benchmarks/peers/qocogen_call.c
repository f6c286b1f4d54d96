/* A flat interface for ctypes to a solver that QOCOGEN has generated. */
#include <string.h>
#include <time.h>

#include "qoco_custom.h"

static Workspace work;

/* Solve with new data, and return the seconds of the solve alone. P, A and G are their nonzeros.
   settings: abstol, reltol, iter_ref_iters, bisect_iters, max_iters. outcome: solved, iterations. */
double solve(const double *P, const double *A, const double *G, const double *c, const double *b,
             const double *h, const double *settings, double *x, int *outcome) {
    struct timespec began, ended;
    set_default_settings(&work);
    load_data(&work);
    work.settings.abstol = settings[0];
    work.settings.reltol = settings[1];
    work.settings.iter_ref_iters = (int)settings[2];
    work.settings.bisect_iters = (int)settings[3];
    work.settings.max_iters = (int)settings[4];
    memcpy(work.P, P, P_NONZEROS * sizeof(double));
    memcpy(work.A, A, A_NONZEROS * sizeof(double));
    memcpy(work.G, G, G_NONZEROS * sizeof(double));
    memcpy(work.c, c, work.n * sizeof(double));
    memcpy(work.b, b, work.p * sizeof(double));
    memcpy(work.h, h, work.m * sizeof(double));

    clock_gettime(CLOCK_MONOTONIC, &began);
    qoco_custom_solve(&work);
    clock_gettime(CLOCK_MONOTONIC, &ended);

    memcpy(x, work.sol.x, work.n * sizeof(double));
    outcome[0] = work.sol.status == QOCO_CUSTOM_SOLVED ||
                 work.sol.status == QOCO_CUSTOM_SOLVED_INACCURATE;
    outcome[1] = work.sol.iters;
    return (ended.tv_sec - began.tv_sec) + 1e-9 * (ended.tv_nsec - began.tv_nsec);
}
