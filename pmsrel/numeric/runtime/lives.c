/* The cumulative hazard, or wear, of the normal and gamma laws, and its slope. Both tails follow from it precisely. */

#include "points.c"

#define ROOT_OF_TWO_PI 2.5066282746310007
#define FAR_OUT 8.0 /* deviations, beyond which a short continued fraction has every digit */

/* So that a share of 0 of it is 0. */
KERNEL double bounded(double x) {
    return x > DBL_MAX ? DBL_MAX : x;
}

KERNEL double gamma_function(double x) {
    return tgamma(x);
}

KERNEL double normal_tail(double z) {
    return erfc(z / sqrt(2.0)) / 2;
}

/* Far out it is Laplace's continued fraction, z + 1/(z + 2/(z + ...)). */
KERNEL double normal_hazard(double z) {
    if (z < FAR_OUT) return exp(-z * z / 2) / ROOT_OF_TWO_PI / normal_tail(z);
    double hazard = z;
    for (int k = 20; k > 0; k--) hazard = z + k / hazard;
    return hazard;
}

/* -log P(Z > z). */
KERNEL double normal_wear(double z) {
    if (z < 0) return -log1p(-normal_tail(-z));
    return z < FAR_OUT ? -log(normal_tail(z)) : z * z / 2 + log(ROOT_OF_TWO_PI * normal_hazard(z));
}

/* log(x^a e^-x / Gamma(a + 1)). For a large a, Stirling's series takes out what would cancel. */
KERNEL double log_poisson_term(double a, double x) {
    if (a <= 15) return a * log(x) - x - log(tgamma(a + 1));
    double excess = (x - a) / a, square = 1 / (a * a);
    double stirling = (1. / 12 - square * (1. / 360 - square * (1. / 1260 - square * (1. / 1680 - square / 1188)))) / a;
    return a * ((excess > -0.5 ? log1p(excess) : log(x / a)) - excess) - stirling - log(ROOT_OF_TWO_PI * sqrt(a));
}

/* -log P(X > x) at a scale of 1: by the series of the lower tail, or by Legendre's fraction for the upper one. */
KERNEL double gamma_wear(double shape, double x) {
    if (x > DBL_MAX) return INFINITY;
    if (x < shape + 1) {
        double term = 1, series = 1;
        for (long k = 1; term > 1e-17 * series; k++) series += term *= x / (shape + k);
        return -log1p(-probability(exp(log_poisson_term(shape, x)) * series));
    }
    double fraction = x + 1 - shape;
    for (double k = floor(120 + 4 * sqrt(shape)); k > 0; k--) {
        fraction = x + (2 * k - 1) - shape - k * (k - shape) / fraction;
    }
    return log(fraction) - log(shape) - log_poisson_term(shape, x);
}
