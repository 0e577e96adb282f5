/* Binomial probabilities. `r` is the probability that a part works, and `q` that it does not. */

#include "points.c"

KERNEL double short_power(long n, double r) {
    return pow(r, n);
}

KERNEL double log_power(long n, double r, double q) {
    return n * (q < 0.5 ? log1p(-q) : log(r));
}

KERNEL double power(long n, double r, double q) {
    return exp(log_power(n, r, q));
}

KERNEL double power_complement(long n, double r, double q) {
    return 0.0 - expm1(log_power(n, r, q));
}

/* factor x^n, by halves, because x^n alone may underflow where the product does not. */
KERNEL double times_power(double factor, long n, double x) {
    return factor * pow(x, n / 2) * pow(x, n - n / 2);
}

/* At least k of a few work: the k-th working part comes after j failed ones. */
KERNEL double short_tail(long k, long n, double r) {
    double sum = 1;
    for (long j = n - k; j > 0; j--) sum = 1 + sum * (1 - r) * (k - 1 + j) / j;
    return times_power(sum, k, r);
}

/* log n! less Stirling's formula for it. */
KERNEL double stirling_error(double n) {
    const double s = 1 / (n * n);
    if (n < 16) return log(tgamma(n + 1) / pow(n, n) * exp(n) / sqrt(6.283185307179586 * n));
    return (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - (1.0 / 1680 - s / 1188) * s) * s) * s) / n;
}

/* count log(count / mean) + mean - count, by a series where those terms would cancel. */
KERNEL double deviance(double count, double mean) {
    if (count == 0) return mean;
    const double excess = count - mean, v = excess / (count + mean);
    if (v * v >= 0.01) return count * log1p(excess / mean) - excess;
    double series = 0;
    for (int odd = 17; odd >= 3; odd -= 2) series = (series + 2.0 / odd) * v * v;
    return v * (excess + count * series);
}

/* Exactly i of n work. Loader (2000), Fast and Accurate Computation of Binomial Probabilities. */
KERNEL double saddle_point(double i, double n, double r, double q) {
    const double fall = exp(-deviance(i, n * r) - deviance(n - i, n * q));
    if (i == 0 || i == n) return fall;
    const double stirling = stirling_error(n) - stirling_error(i) - stirling_error(n - i);
    return exp(stirling) * sqrt(n / (6.283185307179586 * i * (n - i))) * fall;
}

/* At least k of n work, for k above the mean, where the terms only fall. */
KERNEL double far_tail(long k, long n, double r, double q) {
    double term = 1, sum = 1;
    for (long i = k; i < n && term > 1e-18 * sum; i++) {
        term *= r / q * (n - i) / (i + 1);
        sum += term;
    }
    return saddle_point(k, n, r, q) * sum;
}

/* At least k of n work. The side away from the mean is at most 1 - 1/e, so its complement loses nothing. */
KERNEL double tail(long k, long n, double r, double q) {
    if (k < 1 || k > n) return k < 1;
    return r * (n - k + 1) <= q * k ? far_tail(k, n, r, q) : 1 - far_tail(n - k + 1, n, q, r);
}

/* The sum of bodies[j] times the chance that exactly first + j of n work. */
KERNEL double weighted_sum(long n, long first, double r, double q, long count, const double *bodies) {
    double sum = 0, weight = 1;
    if (n > 128) {
        for (long j = 0; j < count; j++) sum += saddle_point(first + j, n, r, q) * bodies[j];
        return sum;
    }
    for (long i = 1; i <= first; i++) weight = weight * (n - i + 1) / i;
    weight = times_power(weight, first, r);
    for (long j = 0; j < count; j++) {
        sum = sum * q + weight * bodies[j];
        weight = weight * (n - first - j) / (first + j + 1) * r;
    }
    return times_power(sum, n + 1 - first - count, q);
}
