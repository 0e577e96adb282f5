#include "points.c"

/* A decision diagram. Each level begins with three terminals. Its other nodes have two children each in the
 * next level: for an event that fails, and one that works. The root is the last node of the first level. */
struct decisions {
    long levels, width;
    const int32_t *widths, *children;
};

/* Its value, from the terminals' `ends` up. Level i asks about event asked[i]; `sides` has fails and works. */
KERNEL double diagram(const struct decisions *d, const int32_t *asked, const double *ends, const double *sides) {
    double *const memory = malloc(2 * (size_t)d->width * sizeof *memory);
    if (!memory) return NAN;
    double *below = memory, *above = memory + d->width;
    const int32_t *children = d->children;
    for (int i = 0; i < 3; i++) below[i] = above[i] = ends[i];
    for (long level = 0; level < d->levels; level++) children += 2 * (d->widths[level] - 3);
    for (long level = d->levels - 1; level >= 0; level--) {
        const double q = sides[2 * asked[level]], r = sides[2 * asked[level] + 1];
        double *const done = above;
        for (long node = d->widths[level] - 1; node >= 3; node--) {
            children -= 2;
            above[node] = q * below[children[0]] + r * below[children[1]];
        }
        above = below;
        below = done;
    }
    const double result = below[d->widths[0] - 1];
    free(memory);
    return result;
}
