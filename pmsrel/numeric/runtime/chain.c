#include "arithmetic.c"

/* A Markov chain. `rates` and `start` are places among the quantities that it is called with. */
struct markov {
    long size, moves;
    const int32_t *sources, *targets, *rates, *start, *failed;
};

/* Makes a row sum to 1. Otherwise its rounding error would double with every squaring. */
KERNEL void normalise(long size, double *row) {
    const double sum = total(size, row);
    for (long i = 0; i < size; i++) row[i] /= sum;
}

/* Takes p on by a time h, in which one move at most is to be expected. `stay` is the fastest rate of leaving
 * a state less each one's own, so no term is negative (Jensen's uniformisation, 1953). */
KERNEL void advance(const struct markov *m, const double *values, const double *stay, double h, double *p,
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
KERNEL void multiply(long size, const double *p, const double *matrix, double *restrict result) {
    for (long j = 0; j < size; j++) result[j] = 0;
    for (long i = 0; i < size; i++)
        if (p[i] != 0)
            for (long j = 0; j < size; j++) result[j] += p[i] * matrix[i * size + j];
    normalise(size, result);
}

/* Takes p on by a whole number of steps of the matrix, by that number's binary digits. */
KERNEL void leap(long size, double steps, double *p, double *matrix, double *next) {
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
KERNEL double chain(const struct markov *m, int side, double t, const double *values) {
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
