// Four doubles that the kernel treats as one number. They are held in as many registers as the
// processor needs: one with AVX2, two with SSE2 or NEON, four in the build without vectors.
#include <math.h>

#include <algorithm>

#if defined(PIPG_SCALAR)
#define WIDTH 1
#elif defined(__AVX2__)
#define WIDTH 4
#include <immintrin.h>
#else
#define WIDTH 2
#endif

typedef double Register __attribute__((vector_size(8 * WIDTH), aligned(8)));
struct Lanes {
    Register part[4 / WIDTH];
};
typedef Lanes *LanesArray;

#define INLINE static inline __attribute__((always_inline))
#define EACH(value) \
    Lanes r; \
    _Pragma("GCC unroll 4") for (int i = 0; i < 4 / WIDTH; i++) r.part[i] = (value); \
    return r;
#define OPERATOR(op) \
    INLINE Lanes operator op(Lanes a, Lanes b) { EACH(a.part[i] op b.part[i]) } \
    INLINE Lanes operator op(double a, Lanes b) { EACH(a op b.part[i]) } \
    INLINE Lanes operator op(Lanes a, double b) { EACH(a.part[i] op b) }
OPERATOR(+) OPERATOR(-) OPERATOR(*) OPERATOR(/)

INLINE Lanes lanes(double a, double b, double c, double d) {
#if WIDTH == 4
    return Lanes{{Register{a, b, c, d}}};
#elif WIDTH == 2
    return Lanes{{Register{a, b}, Register{c, d}}};
#else
    return Lanes{{Register{a}, Register{b}, Register{c}, Register{d}}};
#endif
}
INLINE Lanes splat(double a) { return lanes(a, a, a, a); }
INLINE double lane(const Lanes &a, int i) { return a.part[i / WIDTH][i % WIDTH]; }
INLINE double total(Lanes a) { return (lane(a, 0) + lane(a, 2)) + (lane(a, 1) + lane(a, 3)); }
INLINE Lanes spread(Lanes a, int i) { return splat(lane(a, i)); }
INLINE Lanes *as_lanes(double *a) { return (Lanes *)a; }
INLINE double *as_doubles(Lanes *a) { return (double *)a; }

INLINE Lanes if_below(Lanes a, Lanes b, Lanes yes, Lanes no) {
    EACH(a.part[i] < b.part[i] ? yes.part[i] : no.part[i])
}

#if WIDTH == 4
INLINE Lanes lesser(Lanes a, Lanes b) { EACH(_mm256_min_pd(a.part[i], b.part[i])) }
INLINE Lanes greater(Lanes a, Lanes b) { EACH(_mm256_max_pd(a.part[i], b.part[i])) }
INLINE int all_below(Lanes a, Lanes b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(*a.part, *b.part, _CMP_LT_OQ)) == 15;
}
INLINE Lanes totals(Lanes a, Lanes b, Lanes c, Lanes d) {
    Register ab = _mm256_unpacklo_pd(*a.part, *b.part) + _mm256_unpackhi_pd(*a.part, *b.part);
    Register cd = _mm256_unpacklo_pd(*c.part, *d.part) + _mm256_unpackhi_pd(*c.part, *d.part);
    EACH(_mm256_blend_pd(ab, cd, 12) + _mm256_permute2f128_pd(ab, cd, 0x21))
}
INLINE Lanes root(Lanes a) { EACH(_mm256_sqrt_pd(a.part[i])) }
INLINE Lanes magnitude(Lanes a) { EACH(_mm256_andnot_pd(_mm256_set1_pd(-0.0), a.part[i])) }
INLINE void transpose(Lanes *from, Lanes *to) {
    Register a = _mm256_unpacklo_pd(*from[0].part, *from[1].part);
    Register b = _mm256_unpackhi_pd(*from[0].part, *from[1].part);
    Register c = _mm256_unpacklo_pd(*from[2].part, *from[3].part);
    Register d = _mm256_unpackhi_pd(*from[2].part, *from[3].part);
    *to[0].part = _mm256_permute2f128_pd(a, c, 0x20);
    *to[1].part = _mm256_permute2f128_pd(b, d, 0x20);
    *to[2].part = _mm256_permute2f128_pd(a, c, 0x31);
    *to[3].part = _mm256_permute2f128_pd(b, d, 0x31);
}
#else
#define MAP(f, a) lanes(f(lane(a, 0)), f(lane(a, 1)), f(lane(a, 2)), f(lane(a, 3)))
#define COLUMN(i) lanes(lane(a, i), lane(b, i), lane(c, i), lane(d, i))
INLINE Lanes lesser(Lanes a, Lanes b) { return if_below(a, b, a, b); }
INLINE Lanes greater(Lanes a, Lanes b) { return if_below(b, a, a, b); }
INLINE int all_below(Lanes a, Lanes b) { return total(if_below(a, b, splat(0), splat(1))) == 0; }
INLINE Lanes totals(Lanes a, Lanes b, Lanes c, Lanes d) {
#if WIDTH == 2
    Register p = a.part[0] + a.part[1], q = b.part[0] + b.part[1];
    Register r = c.part[0] + c.part[1], s = d.part[0] + d.part[1];
    return lanes(p[0], q[0], r[0], s[0]) + lanes(p[1], q[1], r[1], s[1]);
#else
    return lanes(total(a), total(b), total(c), total(d));
#endif
}
INLINE Lanes root(Lanes a) { return MAP(sqrt, a); }
INLINE Lanes magnitude(Lanes a) { return MAP(fabs, a); }
INLINE void transpose(Lanes *from, Lanes *to) {
    Lanes a = from[0], b = from[1], c = from[2], d = from[3];
    to[0] = COLUMN(0), to[1] = COLUMN(1), to[2] = COLUMN(2), to[3] = COLUMN(3);
}
#endif

INLINE double most(Lanes a) {
    double x = lane(a, 0), y = lane(a, 1), z = lane(a, 2), w = lane(a, 3);
    x = x > z ? x : z, y = y > w ? y : w;
    return x > y ? x : y;
}

INLINE double median(double *values, long count) {
    std::nth_element(values, values + count / 2, values + count);
    return values[count / 2];
}

INLINE int processor_has_avx2(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}
