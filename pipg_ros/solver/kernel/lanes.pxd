# Cython takes Lanes for a double, so arithmetic on it reads as arithmetic.
cdef extern from "lanes.h" nogil:
    ctypedef double Lanes
    ctypedef Lanes* LanesArray

    Lanes lanes(double a, double b, double c, double d)
    Lanes splat(double a)
    double lane(Lanes a, int i)
    double total(Lanes a)
    double most(Lanes a)  # the greatest lane
    Lanes spread(Lanes a, int i)  # lane i in all four
    Lanes totals(Lanes a, Lanes b, Lanes c, Lanes d)  # the total of each
    Lanes* as_lanes(double* a)
    double* as_doubles(Lanes* a)
    Lanes lesser(Lanes a, Lanes b)
    Lanes greater(Lanes a, Lanes b)
    bint all_below(Lanes a, Lanes b)
    Lanes root(Lanes a)
    Lanes magnitude(Lanes a)
    Lanes if_below(Lanes a, Lanes b, Lanes yes, Lanes no)
    void transpose(Lanes* source, Lanes* target)
    double median(double* values, long count)  # the upper one; reorders the values
    bint processor_has_avx2()
