/* What every evaluator needs. */

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GNUC__
#define KERNEL static __attribute__((unused))
#else
#define KERNEL static
#endif

/* A sum of terms may round to just above 1. */
KERNEL double probability(double x) {
    return x > 1 ? 1 : x;
}
