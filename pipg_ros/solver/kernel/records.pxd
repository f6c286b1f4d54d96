# The kernel's plain records.
from lanes cimport Lanes, LanesArray

# Four round sets. In a table their centres follow, coordinate by coordinate.
ctypedef struct Shape:
    Lanes cosine
    Lanes sine
    Lanes radius
    Lanes floor
    Lanes rim  # the radius of the floor

# A projection onto a round set.
ctypedef struct Image:
    Lanes shrink  # multiplies the coordinates across the axis
    Lanes height
    Lanes unfloored  # the height without the floor
    Lanes along  # the distance along the cone's edge, for a point outside the cone
    Lanes into_ball  # the factor toward the centre, for a point inside it

# The projection's derivative in the plane of the point and the axis.
ctypedef struct Slopes:
    Lanes radial
    Lanes mixed
    Lanes height

# `count` round sets of `size` entries, which open along `sign` times their last coordinate.
ctypedef struct Batch:
    LanesArray table
    Py_ssize_t count
    Py_ssize_t size
    double sign

ctypedef struct Support:
    double value
    double gross  # the size of the terms that were summed for it

# Consecutive parts of one vector.
ctypedef struct Iterate:
    LanesArray z
    LanesArray w
    LanesArray y

# A function and its slope, `length` along a line.
ctypedef struct Sample:
    double length
    double value
    double slope

# One limit of four sets, which lie at `at` in z and at `square` in G. cone_limits.py says what the fields are.
ctypedef struct Limit:
    Lanes offset
    Lanes across
    Lanes stretch
    Lanes size
    Lanes per_size
    Py_ssize_t at
    Py_ssize_t square
    LanesArray normal
    LanesArray centre
    LanesArray slack
    LanesArray price
    LanesArray unit
    LanesArray axis
    LanesArray miss  # Cz + h − s
    LanesArray slack_move
    LanesArray ds  # the scaled move of the slack
    LanesArray dl  # and of the price
    LanesArray target  # size · unit + ds + dl

# One bound of four entries: eight `Lanes`.
ctypedef struct Bound:
    Lanes sign
    Lanes offset
    Lanes slack
    Lanes price
    Lanes per_product
    Lanes miss  # sign · z + offset − slack
    Lanes ds  # the move of the slack
    Lanes dl  # and of the price

ctypedef Bound* BoundPointer
ctypedef Shape* ShapePointer
ctypedef Limit* LimitPointer

# Views of NumPy arrays.
ctypedef const double[:] Column
ctypedef const double[::1] Values
ctypedef double[::1] Doubles

ctypedef Py_buffer Buffer
ctypedef Py_buffer* BufferPointer
