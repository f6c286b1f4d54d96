/* Four doubles that the kernel treats as one number, and the few operations on them that
 * C has no operator for. The compiler maps them to AVX2, SSE2 or NEON. */
#include <math.h>

#ifdef __cplusplus /* The build without vector instructions, to measure what they give. */
struct Lanes {
    double at[4];
    double &operator[](int i) { return at[i]; }
};
#define EACH(value) Lanes r; for (int i = 0; i < 4; i++) r[i] = (value); return r;
#define OPERATOR(op) \
    static inline Lanes operator op(Lanes a, Lanes b) { EACH(a[i] op b[i]) } \
    static inline Lanes operator op(double a, Lanes b) { EACH(a op b[i]) } \
    static inline Lanes operator op(Lanes a, double b) { EACH(a[i] op b) }
OPERATOR(+) OPERATOR(-) OPERATOR(*) OPERATOR(/)
#else
typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
#define EACH(value) Lanes r = {0}; for (int i = 0; i < 4; i++) r[i] = (value); return r;
#endif

typedef Lanes *LanesArray;

#define INLINE static inline __attribute__((always_inline))

INLINE Lanes lanes(double a, double b, double c, double d) { Lanes r = {a, b, c, d}; return r; }
INLINE Lanes splat(double a) { return lanes(a, a, a, a); }
INLINE double lane(Lanes a, int i) { return a[i]; }
INLINE double total(Lanes a) { return (a[0] + a[2]) + (a[1] + a[3]); }
INLINE Lanes *as_lanes(double *a) { return (Lanes *)a; }
INLINE double *as_doubles(Lanes *a) { return (double *)a; }

#ifdef __AVX2__
#include <immintrin.h>
INLINE Lanes lesser(Lanes a, Lanes b) { return _mm256_min_pd(a, b); }
INLINE Lanes greater(Lanes a, Lanes b) { return _mm256_max_pd(a, b); }
INLINE Lanes root(Lanes a) { return _mm256_sqrt_pd(a); }
INLINE Lanes magnitude(Lanes a) { return _mm256_andnot_pd(splat(-0.0), a); }
INLINE Lanes if_below(Lanes a, Lanes b, Lanes yes, Lanes no) {
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ));
}
INLINE void transpose(Lanes *from, Lanes *to) {
    Lanes a = _mm256_unpacklo_pd(from[0], from[1]), b = _mm256_unpackhi_pd(from[0], from[1]);
    Lanes c = _mm256_unpacklo_pd(from[2], from[3]), d = _mm256_unpackhi_pd(from[2], from[3]);
    to[0] = _mm256_permute2f128_pd(a, c, 0x20);
    to[1] = _mm256_permute2f128_pd(b, d, 0x20);
    to[2] = _mm256_permute2f128_pd(a, c, 0x31);
    to[3] = _mm256_permute2f128_pd(b, d, 0x31);
}
#else
INLINE Lanes lesser(Lanes a, Lanes b) { EACH(a[i] < b[i] ? a[i] : b[i]) }
INLINE Lanes greater(Lanes a, Lanes b) { EACH(a[i] > b[i] ? a[i] : b[i]) }
INLINE Lanes root(Lanes a) { EACH(sqrt(a[i])) }
INLINE Lanes magnitude(Lanes a) { EACH(fabs(a[i])) }
INLINE Lanes if_below(Lanes a, Lanes b, Lanes yes, Lanes no) { EACH(a[i] < b[i] ? yes[i] : no[i]) }
INLINE void transpose(Lanes *from, Lanes *to) {
    Lanes a = from[0], b = from[1], c = from[2], d = from[3];
    for (int i = 0; i < 4; i++) to[i] = lanes(a[i], b[i], c[i], d[i]);
}
#endif

INLINE int processor_has_avx2(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return 0;
#endif
}
