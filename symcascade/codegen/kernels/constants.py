"""The constants on which the accuracy of generated code rests. Each is copied with the comment above it."""

# The relative error that a value may have.
TOLERANCE = 1e-12
# The relative error of one rounding. Bounds on rounding error are counted in these units.
ROUNDING = 1.1102230246251565e-16
# Below this a double has lost digits to underflow, and an error no longer counts.
UNDERFLOW = 1e-305
# A term or a tail of this share of the whole cannot change a double.
NEGLIGIBLE = 1e-18

# Quadrature runs over t from minus this to this, where the nodes are within exp(-665) of the ends.
REACH = 13.0
# Beyond this t the nodes are 13 decades from the integrand's scale, and an overflow among its factors is no fault.
FAR = 6.8
# The longest step in t at which two sums may be taken to agree.
LONGEST_STEP = 0.25
# A peak or a step is narrow if the first nodes lie more than so many of its widths apart. The range is cut there.
NARROW = 8.0
# Each halving of the step doubles the digits, so two sums that agree to this leave the second right.
AGREEMENT = 1e-11
# Beside a cut the integrand has two scales, and the digits of the smaller may not yet be doubling.
AGREEMENT_AT_A_CUT = 1e-13
# Nodes below this share of the peak are left out at the next halving.
FAINT = 1e-17
# The integrand's rounding error is sampled among the nodes above this share of the peak.
WEIGHTY = 1e-5
# Within this relative distance of an end, rounding could put a node on the wrong side of a jump.
INSIDE = 2e-15
# A peak narrower than this share of its place could fall between two doubles.
UNRESOLVED = 1e-13
# The most nodes in one halving.
MOST_NODES = 20000
# An integrand that is 0 at more nodes than these, in one halving, is taken to be 0.
MOST_EMPTY_NODES = 1500

# A root is sought among so many nodes of the quadrature's map.
SCAN_NODES = 145
# They run over t from minus this to this, which is 39 decades each way. It is uneven so that no node is a round number.
SCAN_REACH = 9.01
# Nodes are at most a factor of 300 apart, so this many halvings of a bracket leave adjacent doubles.
BISECTIONS = 75

# A series ends after more than so many negligible terms in a row.
QUIET_TERMS = 8
# The most terms of a series, or factors of a product.
MOST_TERMS = 1000000
# The same for an endless series where each term is interpreted, and not compiled.
MOST_INTERPRETED_TERMS = 50000

# The rule for exponential cascades starts at z = 2 to this power, below which lies under 1e-14 of the integral.
FIRST_OCTAVE = -48
# The series of exp(A), for a norm of at most 1/2, takes this many terms more than the chain has states.
EXTRA_ORDERS = 11

# A continued fraction has converged when a step changes it by less than this.
CONVERGED = 3e-16
# The most steps of a continued fraction.
MOST_STEPS = 1000000
# Up to this shape, x**a * exp(-x) / gamma(a) keeps its digits when it is computed as written.
SMALL_SHAPE = 30.0
# Beyond this shape, the series for the incomplete gamma function is long near its mean, and an integral takes over.
LARGE_SHAPE = 1000.0
# Up to this argument, the gamma function is a double.
LARGEST_GAMMA = 170.0
# The most terms of a hypergeometric series. Its roundings would then be beyond the tolerance.
MOST_SERIES_TERMS = 10000
# A reflection formula declines where one of its terms is more than so many times its value.
MOST_CANCELLED = 4.0

# The trapezoidal rule on a normal density errs by 2 exp(-2 pi**2 / step**2), which at this step is 2e-14.
BELL_STEP = 0.78
# Its nodes end where a term is this share of the sum.
BELL_REST = 1e-15
# Normal tails whose squared slopes add up to more than this take too many nodes, and a general quadrature is quicker.
STEEPEST_BELL = 5000.0

# A unit with a fixed repair is in its steady state after so many cycles,
STEADY_CYCLES = 100.0
# if by then the number of cycles has this variance too.
STEADY_VARIANCE = 3.0
# Below this mean number of failures in one repair time, the chance of being down is not 1 less that of being up.
RARELY_DOWN = 0.02
# Up to this mean number of chances to finish a task, the alternating sum for its success keeps 13 digits.
FEW_CHANCES = 4.5
# Of the poles of its transform only the first counts, once a rough measure of the others' decay has reached this.
OTHER_POLES = 45.0
# A chance below this is not found as 1 less that pole's exponential.
LEAST_BY_POLE = 0.002
# The most numbers of failures that are taken one by one.
MOST_FAILURES = 20000
# Beyond this time, in a gamma law's own scale, only the poles of the renewal function's transform still count.
FORGOTTEN = 40.0
# The step, in the logarithm, of the integral around that transform's cut.
CUT_STEP = 0.28

# A quantile is sought from exp of minus this to exp of this.
FURTHEST = 700.0
# Its bracket then closes within so many steps, even if every other one gains nothing.
MOST_CROSSING_STEPS = 130
