# Quantities as whole numbers of one unit, so that the search never guesses whether two are equal.
#
# Decimals are exact in a decimal unit. If every order is in packs, the unit is the packs' common
# divisor, whatever the demands are. Otherwise the unit is as fine as 64 bits allow, and each limit
# is rounded outward, so that a bound stays true.

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, ceil, fabs, floor, ilogb, ldexp, pow, remainder, rint
from libc.stdint cimport int64_t

from ..._base.sums cimport Sum, doubt, plus, summed

cdef enum:
    BITS = 58        # of the largest total
    TOO_MANY = 99    # decimal places


cdef struct Lattice:
    double unit
    double scale, grain  # for decimals the unit is grain / scale, both whole; else scale is 0
    double stretch       # the relative error of a pack that is no whole number of units
    bint fine            # whether true plans can lie between the whole numbers


# What an item's quantities allow of a lattice.
cdef struct Survey:
    int places        # the most decimal places
    double smallest   # of those that are not 0
    double divisor    # of the packs: 0 with no packs, and -1 if they have none
    bint loose        # whether some amount need not be in packs


# A running sum of quantities, and how far it may be from the sum that the caller meant.
cdef struct Tally:
    Sum total
    double doubts, terms


cdef inline double doubt_of(double value) noexcept nogil:
    """Beyond 2**53 a whole number may have been rounded too."""
    return 2 * DBL_EPSILON * fabs(value) if 2.0**53 < fabs(value) < INFINITY else doubt(value)


cdef inline void add(Tally* tally, double value) noexcept nogil:
    if value:
        tally.total = plus(tally.total, value)
        tally.doubts += doubt_of(value)
        tally.terms += doubt_of(value) > 0


cdef inline double error_of(const Tally* tally) noexcept nogil:
    return 2 * summed(tally.doubts, tally.terms)


cdef inline void note(Survey* survey, double value) noexcept nogil:
    """A decimal is a whole number, or one within two bits of 12 figures."""
    cdef double scaled = value
    cdef int places = 0
    if not 0 < value < INFINITY:
        return
    survey.smallest = min(survey.smallest, value)
    if survey.places == TOO_MANY or (value <= 2.0**53 and value == <double><int64_t>value):
        return
    cdef double scale = 1
    while places < 22 and scaled < 1e11:  # 10**22 is the last power of ten that is a double
        places, scale = places + 1, 10 * scale
        scaled = value * scale
        if fabs(<double><int64_t>(scaled + 0.5) - scaled) <= 2.5 * DBL_EPSILON * scaled:
            survey.places = max(survey.places, places)
            return
    survey.places = TOO_MANY


cdef inline double common_divisor(double one, double other) noexcept nogil:
    """Euclid's algorithm, which stops at what rounding can explain. -1 if there is no divisor."""
    cdef double large = max(one, other), small = min(one, other)
    cdef double residue = 1e-9 * small if doubt_of(one) + doubt_of(other) else 0
    if small <= 0:
        return small or large
    while other > residue:
        one, other = other, fabs(remainder(one, other))
    one = small / rint(small / one)
    return one if fabs(remainder(large, one)) <= 8 * DBL_EPSILON * large else -1


cdef inline Lattice lattice_for(
    const Survey* survey, double largest, double magnitude
) noexcept nogil:
    """No total is over `largest`, and no sum of the caller's numbers over `magnitude`."""
    cdef double scale = pow(10, survey.places) if 0 < survey.places < TOO_MANY else 1, grain = 1
    cdef double divisor = survey.divisor if survey.divisor > 0 else 1
    cdef bint in_packs = survey.divisor > 0 and not survey.loose
    if survey.places < TOO_MANY and magnitude * scale < (2.0**49 if survey.places else 2.0**52):
        grain = max(rint(divisor * scale), 1.0) if in_packs else 1
        return Lattice(grain / scale, scale, grain, 0, False)
    if in_packs and largest < 2.0**49 * divisor:
        return Lattice(divisor, 0, 0, 0, False)
    cdef int halvings = BITS - 1 + ilogb(divisor) - ilogb(max(largest, DBL_MIN * 2.0**BITS))
    return Lattice(ldexp(divisor, -halvings), 0, 0, 0, True)


cdef inline double quantity(const Lattice* lattice, int64_t units) noexcept nogil:
    """Dividing by a power of ten gives 0.3 where multiplying by 0.1 would not."""
    return units * lattice.grain / lattice.scale if lattice.scale else units * lattice.unit


cdef inline double in_units(const Lattice* lattice, double value, double error) noexcept nogil:
    """With `error` added, or taken off if its sign is negative. Decimals have none."""
    if lattice.scale:
        return rint(value * lattice.scale) / lattice.grain
    cdef double own = (2 * DBL_EPSILON + lattice.stretch) * fabs(value) if error else 0
    value += error + (own if error > 0 else -own)
    return max(value / lattice.unit, DBL_MIN) if value > 0 else value / lattice.unit


cdef inline int64_t whole(double units) noexcept nogil:
    return <int64_t>max(min(units, 2.0**(BITS + 2)), -1.0)


cdef inline int64_t at_least(const Lattice* lattice, double value, double error) noexcept nogil:
    """The least total that reaches `value`, give or take its `error`."""
    return max(whole(ceil(in_units(lattice, value, -max(error, 5e-324)))), 0)


cdef inline int64_t at_most(const Lattice* lattice, double value, double error) noexcept nogil:
    """The greatest total that keeps within `value`, give or take its `error`; or -1."""
    cdef double units = in_units(lattice, value, max(error, 5e-324) if value else error)
    return whole(ceil(units) if lattice.fine and units >= 0 else floor(units))
