#include "points.c"

/* A recurrence. Each term adds its `times`, multiplied by `width` earlier cells, to its target. Cell 1 holds 1. */
struct recurrence {
    long cells, events, terms, width;
    const int32_t *inputs, *outputs, *targets, *factors;
    const double *times;
};

/* One side of its result. `sides` has each event's fails and works. */
KERNEL double tabulated(const struct recurrence *r, int side, const double *sides) {
    double *const cells = calloc((size_t)r->cells, sizeof *cells);
    if (!cells) return NAN;
    cells[1] = 1;
    for (long i = 0; i < 2 * r->events; i++) cells[r->inputs[i]] = sides[i];
    for (long i = 0; i < r->terms; i++) {
        double term = r->times[i];
        for (long j = 0; j < r->width; j++) term *= cells[r->factors[i * r->width + j]];
        cells[r->targets[i]] += term;
    }
    const double result = cells[r->outputs[side]];
    free(cells);
    return result;
}
