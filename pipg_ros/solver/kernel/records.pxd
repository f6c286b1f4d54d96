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

# `count` round sets of `size` entries, which open along `sign` times coordinate `axis`.
ctypedef struct Batch:
    LanesArray table
    Py_ssize_t count
    Py_ssize_t size
    Py_ssize_t axis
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

ctypedef Shape* ShapePointer

# Views of NumPy arrays.
ctypedef const double[:] Column
ctypedef const double[:, ::1] Table
ctypedef double[::1] Doubles

ctypedef Py_buffer Buffer
