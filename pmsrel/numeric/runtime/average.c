/* The mean over time of an exported curve. */

#include "points.c"

#define HALF_TURN 3.141592653589793
#define INSIDE (8 * DBL_EPSILON) /* a span's ends are sampled this far inside, beyond the rounding of a break's time */
#define MOST_BREAKS 1e6

/* A curve between two breaks, and the weights of Clenshaw and Curtis's rules of 33 and of 17 points. */
struct span {
    double (*curve)(double, const double *);
    const double *values;
    double start, end, fine[33], coarse[17];
};

KERNEL void chebyshev_weights(int degree, double *weights) {
    for (int k = 0; k <= degree; k++) {
        double sum = 0;
        for (int j = 0; j <= degree; j += 2) sum += cos(HALF_TURN / degree * k * j) * (j % degree ? 2 : 1) / (1 - j * j);
        weights[k] = sum * (k % degree ? 1 : 0.5) / degree;
    }
}

/* A piece is halved until the two rules agree, to 12 digits of the total. */
KERNEL double add_area(const struct span *span, double left, double right, double total) {
    double width = right - left, middle = left + width / 2, area = 0, rough = 0;
    for (int k = 0; k <= 32; k++) {
        double t = left + width * pow(sin(HALF_TURN * k / 64), 2);
        double sample = span->curve(fmin(fmax(t, span->start * (1 + INSIDE)), span->end * (1 - INSIDE)), span->values);
        area += width * sample * span->fine[k];
        if (k % 2 == 0) rough += width * sample * span->coarse[k / 2];
    }
    if (fabs(area - rough) > 1e-12 * (total + area) + 1e-315 && left < middle && middle < right) {
        return add_area(span, left, middle, add_area(span, middle, right, total));
    }
    return total + area;
}

/* `breaks` has the first time and the interval of each jump or bend. */
KERNEL double average(
    double (*curve)(double, const double *), const double *values, long count, const double *breaks, double t
) {
    struct span span = {curve, values, 0, 0, {0}, {0}};
    double total = 0, last = curve(t, values);
    for (long i = 0; i < count; i++) {
        if (breaks[2 * i + 1] > 0 && t / breaks[2 * i + 1] > MOST_BREAKS) return NAN;
    }
    if (isnan(last) || t == 0 || t >= DBL_MAX) return last;
    chebyshev_weights(32, span.fine);
    chebyshev_weights(16, span.coarse);
    for (; span.start < t; span.start = span.end) {
        double past = span.start * (1 + INSIDE);
        span.end = t;
        for (long i = 0; i < count; i++) {
            double next = breaks[2 * i], every = breaks[2 * i + 1];
            if (every > 0 && next <= past) next += every * floor((past - next) / every);
            if (next <= past) next += every;
            if (next > past) span.end = fmin(span.end, next);
        }
        total = add_area(&span, span.start, span.end, total);
    }
    return total / t;
}
