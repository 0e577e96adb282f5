/* Sums, products and shares of probabilities. */

#include "points.c"

/* The time, made infinite where it stands for the long run. */
KERNEL double endless(double t) {
    return t < DBL_MAX ? t : INFINITY;
}

KERNEL double if_positive(double x, double then, double otherwise) {
    return x > 0 ? then : otherwise;
}

/* One side of a pair, from the other where that is the smaller, and so has the smaller error. */
KERNEL double sharpened(double own, double other) {
    return other < 0.5 ? 1 - other : own;
}

KERNEL double product(long count, const double *factors) {
    double result = 1;
    for (long i = 0; i < count; i++) result *= factors[i];
    return result;
}

KERNEL double total(long count, const double *terms) {
    double result = 0;
    for (long i = 0; i < count; i++) result += terms[i];
    return result;
}

/* From fails, works, fails, works, ..., fails: the chance that any fails, by which is the first to. */
KERNEL double first_failure(long count, const double *sides) {
    double result = sides[count - 1];
    for (long i = count - 3; i >= 0; i -= 2) result = sides[i] + sides[i + 1] * result;
    return result;
}

KERNEL double share(double part, double rest, double of_nothing) {
    return part + rest == 0 ? of_nothing : part / (part + rest);
}
