/* A failure at a constant rate that stays hidden until a test finds it. */

#include "points.c"
#include <stdarg.h>

#define ON_TIME (4 * DBL_EPSILON) /* a test that only rounding puts after t has been made */
#define MOST_REMEMBERED 20000

/* After a time without tests: the chances of being up and of being down, from up and from under repair. */
struct outcomes {
    double stays, returns, fails, lingers;
};

KERNEL double mean_decay(double x) { return x > 0 ? -expm1(-x) / x : 1; }

KERNEL struct outcomes outcomes_after(double rate, double repair, double time) {
    const double worn = rate * time, mended = repair * time, least = fmin(worn, mended), most = fmax(worn, mended);
    const double up_again = exp(-least) * mean_decay(fabs(rate - repair) * time);
    /* Repaired, and failed again: a second divided difference of exp, by its series where that would cancel. */
    double both = most < 0.25 ? 0.5 : (mean_decay(least) - up_again) / most, power = 1, term = 1, factorial = 2;
    for (int k = 1; k < 14 && most < 0.25; k++) {
        power *= -worn;
        term = power - mended * term;
        both += term / (factorial *= k + 2);
    }
    return (struct outcomes){exp(-worn), mended * up_again, 0.0 - expm1(-worn), exp(-mended) + worn * (mended * both)};
}

/* The time since the last test, or else since 0. */
KERNEL double latest_test(double t, int size, const double *ages, const double *counts) {
    for (int i = 0; i < size; i++)
        if (counts[i] > 0) t = fmin(t, ages[i]);
    return t;
}

/* The chance of working (side 0) or of being failed (side 1) at a finite time. `repair` is a rate, unless it is done
 * `at_once`. Each of the schedules that follow is a period, a first time, and a phase that is not used here. */
KERNEL double tested(double side, double t, double rate, double repair, double at_once, double schedules, ...) {
    const int size = (int)schedules;
    double periods[size], ages[size], counts[size], period = 0, first = 0, count = 0;
    va_list rest;
    va_start(rest, schedules);
    for (int i = 0; i < size; i++) {
        periods[i] = period = va_arg(rest, double);
        first = va_arg(rest, double);
        (void)va_arg(rest, double);
        counts[i] = count = floor((t * (1 + ON_TIME) - first) / period) + 1;
        ages[i] = fmax(t - (first + (count - 1) * period), 0);
    }
    va_end(rest);
    double since = latest_test(t, size, ages, counts);
    if (at_once) return side ? 0.0 - expm1(-rate * since) : exp(-rate * since);
    struct outcomes o = outcomes_after(rate, repair, since);
    double if_up = side ? o.fails : o.stays, if_found = side ? o.lingers : o.returns;
    if (size == 1 && count > 0) { /* From test to test it is a chain of two states. */
        o = outcomes_after(rate, repair, period);
        const double change = o.fails + o.returns, slow = (count - 1) * log1p(-fmin(change, 0.5));
        const double kept = change < 0.5 ? exp(slow) : pow(o.stays - o.returns, count - 1);
        const double gone = (change < 0.5 ? -expm1(slow) : 1 - kept) / (change > 0 ? change : 1);
        return (kept * exp(-rate * first) + gone * o.returns) * if_up
            + (gone * o.fails - kept * expm1(-rate * first)) * if_found;
    }
    /* Back from test to test, until it no longer matters how the part was then. */
    for (long step = 0; since < t && rate > 0 && fabs(if_up - if_found) > 4e-16 * if_up; step++) {
        if (step == MOST_REMEMBERED) return NAN;
        for (int i = 0; i < size; i++) {
            if (counts[i] > 0 && ages[i] <= since) {
                ages[i] += periods[i];
                counts[i]--;
            }
        }
        const double before = since, up = if_up;
        since = latest_test(t, size, ages, counts);
        o = outcomes_after(rate, repair, since - before);
        if_up = o.stays * up + o.fails * if_found;
        if_found = o.returns * up + o.lingers * if_found;
    }
    return if_up;
}
