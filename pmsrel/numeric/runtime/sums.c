/* Counts that are known only when the evaluator runs. A sum over an index is a loop around `count_sum`. */

#include "binomial.c"

/* The term of the sum for i of n working. */
KERNEL double count_sum(double i, double n, double r, double q, double body) {
    const double weight = saddle_point(i, rint(n), r, q);
    return weight > 0 ? weight * body : 0;
}

KERNEL double enough(double surplus) {
    return rint(surplus) >= 0;
}

KERNEL double any_power(double n, double r, double q) {
    return n > 0.5 ? power(lrint(n), r, q) : 1;
}

KERNEL double any_power_complement(double n, double r, double q) {
    return n > 0.5 ? power_complement(lrint(n), r, q) : 0;
}

KERNEL double any_tail(double k, double n, double r, double q) {
    return tail(lrint(k), lrint(n), r, q);
}
