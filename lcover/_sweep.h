/* The inner loops of the table for lines, in AVX2 where the processor has it.
 * Both versions do the same arithmetic, so they give the same bits. */

#include <math.h>
#include <stdint.h>

/* Add slope * extra to each value. Returns the least. */
static double raise_plain(double *value, const double *slope, int64_t count, double extra) {
    double least = INFINITY;
    for (int64_t i = 0; i < count; i++) {
        value[i] += slope[i] * extra;
        least = value[i] < least ? value[i] : least;
    }
    return least;
}

/* Take share off each value. Returns the first index that held `least`, or count. */
static int64_t lower_plain(double *value, int64_t count, double least, double share) {
    int64_t found = count;
    for (int64_t i = count; i-- > 0;) {
        found = value[i] == least ? i : found;
        value[i] -= share;
    }
    return found;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

static int has_vectors(void) { return __builtin_cpu_supports("avx2") != 0; }

__attribute__((target("avx2")))
static double raise_vectors(double *value, const double *slope, int64_t count, double extra) {
    const __m256d step = _mm256_set1_pd(extra), none = _mm256_set1_pd(INFINITY);
    __m256d least[4] = {none, none, none, none};
    double lanes[4];
    int64_t i = 0;
    for (; i + 16 <= count; i += 16) {
        for (int k = 0; k < 4; k++) {
            __m256d rise = _mm256_mul_pd(_mm256_loadu_pd(slope + i + 4 * k), step);
            __m256d sum = _mm256_add_pd(_mm256_loadu_pd(value + i + 4 * k), rise);
            _mm256_storeu_pd(value + i + 4 * k, sum);
            least[k] = _mm256_min_pd(sum, least[k]);
        }
    }
    _mm256_storeu_pd(lanes, _mm256_min_pd(_mm256_min_pd(least[0], least[1]),
                                          _mm256_min_pd(least[2], least[3])));
    double result = raise_plain(value + i, slope + i, count - i, extra);
    for (int k = 0; k < 4; k++) result = lanes[k] < result ? lanes[k] : result;
    return result;
}

__attribute__((target("avx2")))
static int64_t lower_vectors(double *value, int64_t count, double least, double share) {
    const __m256d wanted = _mm256_set1_pd(least), step = _mm256_set1_pd(share);
    int64_t i = 0;
    for (; i + 8 <= count; i += 8) {
        __m256d low = _mm256_loadu_pd(value + i), high = _mm256_loadu_pd(value + i + 4);
        if (_mm256_movemask_pd(_mm256_or_pd(_mm256_cmp_pd(low, wanted, _CMP_EQ_OQ),
                                            _mm256_cmp_pd(high, wanted, _CMP_EQ_OQ))))
            break;
        _mm256_storeu_pd(value + i, _mm256_sub_pd(low, step));
        _mm256_storeu_pd(value + i + 4, _mm256_sub_pd(high, step));
    }
    int64_t block = count - i < 8 ? count - i : 8;
    int64_t found = i + lower_plain(value + i, block, least, share);
    for (i += block; i < count; i++) value[i] -= share;
    return found;
}

#else
static int has_vectors(void) { return 0; }
#define raise_vectors raise_plain
#define lower_vectors lower_plain
#endif
