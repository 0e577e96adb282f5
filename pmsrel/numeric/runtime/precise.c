/* A user's expression to 12 digits or more, however it cancels: precise.py says what the steps mean. */

#include "points.c"
#include <stdio.h>

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Woverlength-strings" /* the steps of a long expression */
#endif

enum { LIMBS = 46, NOISE_LIMBS = 43, LIMB_BASE = 1000000000, FEW_STEPS = 64 };

/* sign * 0.limb[0] limb[1] ... * LIMB_BASE^scale, some 400 digits. limb[0] is 0 only where the sign is. */
typedef struct {
    int sign;
    int64_t scale;
    int64_t limb[LIMBS];
} decimal;

/* From limbs of either sign and any size, whose whole is not negative and needs no limb before the first. */
KERNEL decimal decimal_carried(int sign, int64_t scale, int64_t *limb, int count) {
    decimal x = {0, 0, {0}};
    int first = 0;
    for (int i = count - 1; i > 0; i--) {
        const int64_t carry = limb[i] / LIMB_BASE - (limb[i] % LIMB_BASE < 0);
        limb[i] -= carry * LIMB_BASE;
        limb[i - 1] += carry;
    }
    while (first < count && !limb[first]) first++;
    if (first == count || scale < -1000000000000000) return x;
    x.sign = sign;
    x.scale = scale - first;
    for (int i = 0; i < LIMBS && first + i < count; i++) x.limb[i] = limb[first + i];
    return x;
}

/* From text such as -12.5e-7, of no more than 400 digits. Any locale's decimal point will do. */
KERNEL decimal decimal_read(const char *text) {
    const size_t length = strcspn(text, "e;");
    int64_t limb[LIMBS + 1] = {0};
    long exponent = text[length] == 'e' ? strtol(text + length + 1, NULL, 10) : 0;
    const int sign = *text == '-' ? -1 : 1;
    exponent += (long)strspn(text + (sign < 0), "0123456789");
    int place = (int)((9 - exponent % 9) % 9);
    const int64_t scale = (exponent + place) / 9;
    for (size_t i = 0; i < length; i++) {
        if (text[i] < '0' || text[i] > '9') continue;
        limb[place / 9] = 10 * limb[place / 9] + (text[i] - '0');
        place++;
    }
    for (; place % 9; place++) limb[place / 9] *= 10;
    return decimal_carried(sign, scale, limb, LIMBS + 1);
}

/* The shortest decimal that gives back this finite double. */
KERNEL decimal decimal_of(double x) {
    char text[40];
    for (int decimals = 14; decimals <= 16; decimals++) {
        snprintf(text, sizeof text, "%.*e", decimals, x);
        if (strtod(text, NULL) == x) break;
    }
    return decimal_read(text);
}

KERNEL double decimal_rounded(decimal x) {
    char text[120];
    snprintf(text, sizeof text, "%ld%09ld%09ld%09lde%lld", (long)x.limb[0], (long)x.limb[1], (long)x.limb[2],
             (long)x.limb[3], (long long)(9 * (x.scale - 4)));
    return x.sign * strtod(text, NULL);
}

KERNEL decimal decimal_negated(decimal x) {
    x.sign = -x.sign;
    return x;
}

/* What is left of two terms that agree in nearly every limb is their rounding, and counts as 0. */
KERNEL decimal decimal_sum(decimal a, decimal b) {
    int64_t limb[LIMBS + 2] = {0};
    int same = 0;
    if (!a.sign || !b.sign) return a.sign ? a : b;
    while (same < LIMBS - 1 && a.limb[same] == b.limb[same]) same++;
    if (a.scale == b.scale ? a.limb[same] < b.limb[same] : a.scale < b.scale) return decimal_sum(b, a);
    const int64_t shift = a.scale - b.scale;
    for (int i = 0; i < LIMBS; i++) limb[i + 1] = a.limb[i];
    for (int i = 0; i < LIMBS && i + shift <= LIMBS; i++) limb[i + shift + 1] += a.sign * b.sign * b.limb[i];
    const decimal sum = decimal_carried(a.sign, a.scale + 1, limb, LIMBS + 2), zero = {0, 0, {0}};
    return sum.scale <= a.scale - NOISE_LIMBS ? zero : sum;
}

KERNEL decimal decimal_product(decimal a, decimal b) {
    int64_t limb[LIMBS + 3] = {0};
    for (int i = 0; i < LIMBS; i++) {
        for (int j = 0; a.limb[i] && j < LIMBS && i + j < LIMBS + 2; j++) limb[i + j + 1] += a.limb[i] * b.limb[j];
        for (int k = 1; i % 8 == 7 && k < LIMBS + 3; k++) { /* Nine products fill 63 bits. */
            limb[k - 1] += limb[k] / LIMB_BASE;
            limb[k] %= LIMB_BASE;
        }
    }
    return decimal_carried(a.sign * b.sign, a.scale + b.scale, limb, LIMBS + 3);
}

KERNEL decimal decimal_divided(decimal x, int divisor) {
    int64_t limb[LIMBS + 1], rest = 0;
    for (int i = 0; i <= LIMBS; i++) {
        rest = rest * LIMB_BASE + (i < LIMBS ? x.limb[i] : 0);
        limb[i] = rest / divisor;
        rest %= divisor;
    }
    return decimal_carried(x.sign, x.scale, limb, LIMBS + 1);
}

/* By Newton's method, which doubles the digits each time. x is not 0. */
KERNEL decimal decimal_reciprocal(decimal x) {
    const decimal two = decimal_read("2");
    const int64_t scale = x.scale;
    x.scale = 0;
    decimal y = decimal_of(1 / decimal_rounded(x));
    for (int i = 0; i < 5; i++) y = decimal_product(y, decimal_sum(two, decimal_negated(decimal_product(x, y))));
    y.scale -= scale;
    return y;
}

/* Taylor's series at x / 2^halvings, squared as often. x is below 1e15. */
KERNEL decimal decimal_exp(decimal x) {
    decimal sum = decimal_read("1"), term = sum;
    int halvings = 0;
    if (x.sign < 0 && x.scale > 2) return decimal_read("0");
    for (; x.sign && (x.scale > 0 || (x.scale == 0 && x.limb[0] > 10000)); halvings++) x = decimal_divided(x, 2);
    for (int k = 1; term.sign && term.scale > -LIMBS; k++) {
        term = decimal_divided(decimal_product(term, x), k);
        sum = decimal_sum(sum, term);
    }
    while (halvings--) sum = decimal_product(sum, sum);
    return sum;
}

/* A double's estimate y, and the series for log(1 - gap) where x exp(-y) = 1 - gap. x is positive. */
KERNEL decimal decimal_log(decimal x) {
    decimal leading = x;
    leading.scale = 1;
    decimal sum = decimal_of(log(decimal_rounded(leading)) + (double)(x.scale - 1) * log(LIMB_BASE));
    const decimal near_one = decimal_product(x, decimal_exp(decimal_negated(sum)));
    const decimal gap = decimal_sum(decimal_read("1"), decimal_negated(near_one));
    decimal term = decimal_negated(gap);
    for (int k = 1; term.sign && term.scale > -LIMBS && k < 1000; k++) {
        sum = decimal_sum(sum, decimal_divided(term, k));
        term = decimal_product(term, gap);
    }
    return sum;
}

/* log(125) / log(5) misses 3 only by rounding, and counts as 3. */
KERNEL decimal decimal_floor(decimal x) {
    decimal whole = decimal_sum(x, decimal_read(x.sign < 0 ? "-0.5" : "0.5"));
    for (int i = 0; i < LIMBS; i++) whole.limb[i] *= i < whole.scale;
    whole = decimal_carried(whole.sign, whole.scale, whole.limb, LIMBS);
    return decimal_sum(x, decimal_negated(whole)).sign < 0 ? decimal_sum(whole, decimal_read("-1")) : whole;
}

KERNEL int decimal_is_whole(decimal x) {
    return !decimal_sum(x, decimal_negated(decimal_floor(x))).sign;
}

/* Returns whether the step has a value. */
KERNEL int decimal_step(char code, decimal a, decimal b, decimal *result) {
    switch (code) {
    case '~': *result = decimal_negated(a); return 1;
    case '+': *result = decimal_sum(a, b); return 1;
    case '*': *result = decimal_product(a, b); return result->scale < 1000000000000000;
    case '/': return b.sign && decimal_step('*', a, decimal_reciprocal(b), result);
    case '<': *result = decimal_sum(a, decimal_negated(b)).sign < 0 ? a : b; return 1;
    case '>': *result = decimal_sum(a, decimal_negated(b)).sign > 0 ? a : b; return 1;
    case 'f': *result = decimal_floor(a); return 1;
    case 'e':
        if (decimal_rounded(a) >= 1e15) return 0;
        *result = decimal_exp(a);
        return 1;
    case 'l':
        if (a.sign <= 0) return 0;
        *result = decimal_log(a);
        return 1;
    default: /* a power */
        if (!a.sign) {
            *result = decimal_read(b.sign ? "0" : "1");
            return b.sign >= 0;
        }
        if (a.sign < 0 && !decimal_is_whole(b)) return 0;
        const int sign = a.sign < 0 && !decimal_is_whole(decimal_divided(b, 2)) ? -1 : 1;
        a.sign = 1;
        if (!decimal_step('e', decimal_product(b, decimal_log(a)), b, result)) return 0;
        result->sign *= sign;
        return 1;
    }
}

typedef struct {
    char code;
    const char *text; /* of the operands */
    long first, last;
} expression_step;

/* Reads one step, and moves past it. */
KERNEL expression_step next_step(const char **steps) {
    expression_step step = {**steps, *steps + 2, 0, 0};
    const char *at = step.text;
    for (; step.code != '#' && *at >= '0' && *at <= '9'; at++) step.first = 10 * step.first + (*at - '0');
    if (*at != ' ') step.last = step.first;
    else for (at++; *at >= '0' && *at <= '9'; at++) step.last = 10 * step.last + (*at - '0');
    while (*at && *at++ != ';') continue;
    *steps = at;
    return step;
}

KERNEL size_t count_steps(const char *steps) {
    size_t count = 1;
    for (; *steps; steps++) count += *steps == ';';
    return count;
}

KERNEL double in_decimals(const char *steps, const double *variables) {
    decimal *const done = malloc(count_steps(steps) * sizeof *done);
    size_t count = 0;
    int defined = done != NULL;
    for (; defined && *steps; count++) {
        const expression_step step = next_step(&steps);
        if (step.code == '#') done[count] = decimal_read(step.text);
        else if (step.code != 'v') defined = decimal_step(step.code, done[step.first], done[step.last], done + count);
        else if ((defined = isfinite(variables[step.first]))) done[count] = decimal_of(variables[step.first]);
    }
    const double value = defined && count ? decimal_rounded(done[count - 1]) : NAN;
    free(done);
    return isfinite(value) ? value : NAN;
}

/* A value and a bound on its error, which is infinite or NaN where a step or a pole is within reach. */
typedef struct {
    double value, error;
} estimate;

KERNEL estimate once_rounded(double value, double error) {
    return (estimate){value, error + (DBL_EPSILON / 2 * fabs(value) + DBL_MIN * DBL_EPSILON)};
}

/* From 0.5 to 1 a double prints with 15 decimals if they give it back, and else with the nearest 16. */
KERNEL estimate less_one(double x) {
    const double gap = 1 - x, brief = rint(gap * 1e15), scaled = gap * 1e16, nearest = rint(scaled);
    const double given_back = (1e15 - brief) / 1e15;
    if (x >= 0.5 && x <= 1 && fabs(scaled - nearest) < 0.5 - DBL_EPSILON * scaled)
        return once_rounded(given_back == x ? -brief / 1e15 : -nearest / 1e16, 0);
    return once_rounded(-gap, DBL_EPSILON / 2 * fabs(x));
}

KERNEL estimate float_step(char code, estimate first, estimate last) {
    const double a = first.value, a_error = first.error, b = last.value, b_error = last.error;
    switch (code) {
    case '~': return (estimate){-a, a_error};
    case '?': return a_error <= b_error || isnan(b_error) ? first : last;
    case '<':
    case '>': {
        const double value = (a < b) == (code == '<') ? a : b;
        const double one = a_error - fabs(a - value), other = b_error - fabs(b - value);
        return (estimate){value, one > other || isnan(one) ? one : other};
    }
    case 'f': return (estimate){floor(a), fabs(a - rint(a)) > a_error ? 0 : INFINITY};
    case '+': return once_rounded(a + b, a_error + b_error);
    case '*': return once_rounded(a * b, a_error * (fabs(b) + b_error) + b_error * fabs(a));
    case '/': return once_rounded(a / b, (a_error + b_error * fabs(a / b)) / fmax(fabs(b) - b_error, 0));
    case 'e': return once_rounded(exp(a), a_error * exp(a + a_error));
    case 'E': return once_rounded(expm1(a), a_error * exp(a + a_error));
    case 'l': return once_rounded(log(a), a_error / fmax(a - a_error, 0));
    default: return once_rounded(log1p(a), a_error / fmax(1 + a - a_error, 0));
    }
}

/* NAN where the expression has no value that a double can hold, or memory is lacking. */
KERNEL double precisely(const char *quick, const char *plain, const double *variables) {
    estimate few[FEW_STEPS], result = {NAN, NAN};
    const size_t steps = count_steps(quick);
    estimate *const done = steps <= FEW_STEPS ? few : malloc(steps * sizeof *done);
    for (size_t count = 0; done && *quick; done[count++] = result) {
        const expression_step step = next_step(&quick);
        if (step.code == '#') result = once_rounded(strtod(step.text, NULL), 0);
        else if (step.code == 'v') result = once_rounded(variables[step.first], 0);
        else if (step.code == 'c') result = less_one(variables[step.first]);
        else result = float_step(step.code, done[step.first], done[step.last]);
    }
    if (done != few) free(done);
    const int settled = result.error - 5e-13 * fabs(result.value) <= 1e-315;
    return (settled ? result.value : in_decimals(plain, variables)) + 0.0;
}
