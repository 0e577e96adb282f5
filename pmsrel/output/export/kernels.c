/* The kernels of pmsrel/numeric, for one point at a time. Those that an evaluator needs are copied into it, so
 * each definition follows those that it uses, and blank lines come only between definitions.
 * `r` is the probability that a part works, and `q` that it does not. */

/* A sum of terms may round to just above 1. */
static double probability(double x) {
    return x > 1 ? 1 : x;
}

/* The remainder, with the sign of the divisor. */
static double modulo(double a, double b) {
    const double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static double exponential_works(double t, double rate) {
    return exp(-rate * t);
}

static double exponential_fails(double t, double rate) {
    return 0.0 - expm1(-rate * t);
}

static double repaired_works(double t, double rate, double repair) {
    const double both = rate + repair;
    return both > 0 ? (repair + rate * exp(-both * t)) / both : 1;
}

static double repaired_fails(double t, double rate, double repair) {
    const double both = rate + repair;
    return both > 0 ? rate / both * exponential_fails(t, both) : 0;
}

static double weibull_works(double t, double shape, double scale) {
    return exponential_works(pow(t / scale, shape), 1);
}

static double weibull_fails(double t, double shape, double scale) {
    return exponential_fails(pow(t / scale, shape), 1);
}

static double product(long count, const double *factors) {
    double result = 1;
    for (long i = 0; i < count; i++) result *= factors[i];
    return result;
}

static double total(long count, const double *terms) {
    double result = 0;
    for (long i = 0; i < count; i++) result += terms[i];
    return result;
}

/* From fails, works, fails, works, ..., fails: the chance that any fails, by which is the first to. */
static double first_failure(long count, const double *sides) {
    double result = sides[count - 1];
    for (long i = count - 3; i >= 0; i -= 2) result = sides[i] + sides[i + 1] * result;
    return result;
}

static double share(double part, double rest, double of_nothing) {
    return part + rest == 0 ? of_nothing : part / (part + rest);
}

static double short_power(long n, double r) {
    return pow(r, n);
}

static double log_power(long n, double r, double q) {
    return n * (q < 0.5 ? log1p(-q) : log(r));
}

static double power(long n, double r, double q) {
    return exp(log_power(n, r, q));
}

static double power_complement(long n, double r, double q) {
    return 0.0 - expm1(log_power(n, r, q));
}

/* factor x^n, by halves, because x^n alone may underflow where the product does not. */
static double times_power(double factor, long n, double x) {
    return factor * pow(x, n / 2) * pow(x, n - n / 2);
}

/* At least k of a few work: the k-th working part comes after j failed ones. */
static double short_tail(long k, long n, double r) {
    double sum = 1;
    for (long j = n - k; j > 0; j--) sum = 1 + sum * (1 - r) * (k - 1 + j) / j;
    return times_power(sum, k, r);
}

/* log n! less Stirling's formula for it. */
static double stirling_error(double n) {
    const double s = 1 / (n * n);
    if (n < 16) return log(tgamma(n + 1) / pow(n, n) * exp(n) / sqrt(6.283185307179586 * n));
    return (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - (1.0 / 1680 - s / 1188) * s) * s) * s) / n;
}

/* count log(count / mean) + mean - count, by a series where those terms would cancel. */
static double deviance(double count, double mean) {
    if (count == 0) return mean;
    const double excess = count - mean, v = excess / (count + mean);
    if (v * v >= 0.01) return count * log1p(excess / mean) - excess;
    double series = 0;
    for (int odd = 17; odd >= 3; odd -= 2) series = (series + 2.0 / odd) * v * v;
    return v * (excess + count * series);
}

/* Exactly i of n work. Loader (2000), Fast and Accurate Computation of Binomial Probabilities. */
static double saddle_point(double i, double n, double r, double q) {
    const double fall = exp(-deviance(i, n * r) - deviance(n - i, n * q));
    if (i == 0 || i == n) return fall;
    const double stirling = stirling_error(n) - stirling_error(i) - stirling_error(n - i);
    return exp(stirling) * sqrt(n / (6.283185307179586 * i * (n - i))) * fall;
}

/* At least k of n work, for k above the mean, where the terms only fall. */
static double far_tail(long k, long n, double r, double q) {
    double term = 1, sum = 1;
    for (long i = k; i < n && term > 1e-18 * sum; i++) {
        term *= r / q * (n - i) / (i + 1);
        sum += term;
    }
    return saddle_point(k, n, r, q) * sum;
}

/* At least k of n work. The side away from the mean is at most 1 - 1/e, so its complement loses nothing. */
static double tail(long k, long n, double r, double q) {
    if (k < 1 || k > n) return k < 1;
    return r * (n - k + 1) <= q * k ? far_tail(k, n, r, q) : 1 - far_tail(n - k + 1, n, q, r);
}

/* The sum of bodies[j] times the chance that exactly first + j of n work. */
static double weighted_sum(long n, long first, double r, double q, long count, const double *bodies) {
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

/* A decision diagram. Each level begins with three terminals. Its other nodes have two children each in the
 * next level: for an event that fails, and one that works. The root is the last node of the first level. */
struct decisions {
    long levels, width;
    const int32_t *widths, *children;
};

/* Its value, from the terminals' `ends` up. Level i asks about event asked[i]; `sides` has fails and works. */
static double diagram(const struct decisions *d, const int32_t *asked, const double *ends, const double *sides) {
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

/* A Markov chain. `rates` and `start` are places among the quantities that it is called with. */
struct markov {
    long size, moves;
    const int32_t *sources, *targets, *rates, *start, *failed;
};

/* Makes a row sum to 1. Otherwise its rounding error would double with every squaring. */
static void normalise(long size, double *row) {
    const double sum = total(size, row);
    for (long i = 0; i < size; i++) row[i] /= sum;
}

/* Takes p on by a time h, in which one move at most is to be expected. `stay` is the fastest rate of leaving
 * a state less each one's own, so no term is negative (Jensen's uniformisation, 1953). */
static void advance(const struct markov *m, const double *values, const double *stay, double h, double *p,
                    double *term, double *next) {
    memcpy(term, p, m->size * sizeof *p);
    for (int k = 1, matters = 1; matters; k++) {
        for (long i = 0; i < m->size; i++) next[i] = term[i] * (stay[i] * h);
        for (long i = 0; i < m->moves; i++) next[m->targets[i]] += term[m->sources[i]] * (values[m->rates[i]] * h);
        matters = 0;
        for (long i = 0; i < m->size; i++) {
            term[i] = next[i] / k;
            p[i] += term[i];
            matters |= fabs(term[i]) > 1e-17 * fabs(p[i]);
        }
    }
    normalise(m->size, p);
}

/* result = p matrix, for a distribution and a stochastic matrix. */
static void multiply(long size, const double *p, const double *matrix, double *restrict result) {
    for (long j = 0; j < size; j++) result[j] = 0;
    for (long i = 0; i < size; i++)
        if (p[i] != 0)
            for (long j = 0; j < size; j++) result[j] += p[i] * matrix[i * size + j];
    normalise(size, result);
}

/* Takes p on by a whole number of steps of the matrix, by that number's binary digits. */
static void leap(long size, double steps, double *p, double *matrix, double *next) {
    for (int moving = 1; steps >= 1; steps = floor(steps / 2)) {
        if (!moving) steps = 1; /* Once squaring changes nothing, the chain has come to rest. */
        if (fmod(steps, 2) == 1) {
            multiply(size, p, matrix, next);
            memcpy(p, next, size * sizeof *p);
        }
        if (steps == 1) break;
        for (long i = 0; i < size; i++) multiply(size, matrix + i * size, matrix, next + i * size);
        moving = 0;
        for (long i = 0; i < size * size; i++) {
            moving |= fabs(next[i] - matrix[i]) > 1e-14 * next[i] + 1e-320;
            matrix[i] = next[i];
        }
    }
}

/* The probability of the good states (side 0) or the failed ones (side 1), right in relative terms however
 * stiff the chain. Xue and Ye (2013), Computing Exponentials of Essentially Non-negative Matrices Entrywise
 * to High Relative Accuracy. */
static double chain(const struct markov *m, int side, double t, const double *values) {
    const long size = m->size;
    double *const p = calloc((size_t)size * (2 * size + 3), sizeof *p), fastest = 0, result = 0;
    if (!p) return NAN;
    double *const stay = p + size, *const term = stay + size, *const matrix = term + size;
    double *const next = matrix + size * size;
    for (long i = 0; i < m->moves; i++) stay[m->sources[i]] += values[m->rates[i]];
    for (long i = 0; i < size; i++) fastest = fmax(fastest, stay[i]);
    for (long i = 0; i < size; i++) {
        stay[i] = fastest - stay[i];
        p[i] = values[m->start[i]];
    }
    int exponent;
    (void)frexp(fmax(fastest, 1e-300), &exponent);
    const double h = ldexp(1, -exponent), steps = fmin(t / h, 1e308), whole = floor(steps);
    advance(m, values, stay, (steps - whole) * h, p, term, next);
    if (whole <= size) {
        for (long i = 0; i < whole; i++) advance(m, values, stay, h, p, term, next);
    } else {
        for (long i = 0; i < size; i++) {
            matrix[i * size + i] = 1;
            advance(m, values, stay, h, matrix + i * size, term, next);
        }
        leap(size, whole, p, matrix, next);
    }
    for (long i = 0; i < size; i++) result += m->failed[i] == side ? p[i] : 0;
    free(p);
    return result;
}
