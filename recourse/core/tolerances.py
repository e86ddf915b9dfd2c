"""Every numerical tolerance of the solver, by purpose.

They apply to the scaled model (`model/scaling.py`) unless they say otherwise. A change here can change an
answer, so run the oracle test after one. What only changes the time is in `effort.py`.
"""

# Optimality

LEAST_GAP = 1e-11
"""The least gap that is asked for, absolute and relative, whatever the options say."""
OBJECTIVE_NOISE = 1e-6
"""Two routes to one objective value may differ by this share. Beyond it, they contradict each other."""
OFFSET_CANCELLATION = 1e-10
"""The share of a master's bound that is distrusted where the objective's constant cancels it."""
DESCENT = 1e-8
"""A direction in the unit box that lowers the objective by less does not count as a ray."""
CUT_VIOLATION = 1e-9
"""A cut of the L-shaped method that is broken by less teaches its master nothing."""
TIED_MEANS = 1e-12
"""Simulated means that differ by this share are a tie."""
TIED_WORST_CASES = 1e-7
"""A plan whose proved worst case exceeds U by this share, within the allowed gap, is a tie."""
NO_SLACK = 1e-7
"""A constraint binds if its slack is under this share of its largest term, in the user's units."""

# Feasibility

FEASIBILITY = 1e-7
"""Second-stage rows that miss by less than this, in total, count as met."""
PLAN_ROW = 2e-7
"""The share by which a solver's plan may miss a first-stage row. It is twice `ROUGH_LP`, so that a cut for a
broken row always moves the plan."""
TRIAL_ROW = 1e-8
"""The same for a point that a method picks between vertices. It is tighter, as such points creep to the
limit."""
GIVEN_PLAN_ROW = 1e-6
"""The same for a plan that the user gives, and in a simulation."""
LEAST_ROW_SIZE = 1 / 16
"""Those three are shares of a row's inexact terms, or of this. Scaling may leave a row that matters somewhat
under one."""
ROW_NOISE = 1e-8
"""What an LP's solution may miss a row by in any case."""
BASIS_FEASIBILITY = 1e-9
"""A basis that we apply or pivot ourselves serves a point if it misses no row or bound by more."""
SET_ROW = 1e-9
"""A vertex may exceed a row of the set by this. A row with no more room is never slack."""
MEMBER = 1e-12
"""A computed point may exceed a row of the set by this. Integer recourse can jump right outside the set."""

# The last check, in the user's units

AUDIT_PLAN = 1e-6
"""The share of its largest computed term by which a plan may miss a first-stage constraint."""
AUDIT_RESPONSE = 1e-5
"""The same for the response to the worst case."""
AUDIT_FLOOR = 1e-3
"""A term counts as at least this share of the solution's largest value, times the row's least coefficient."""

# The back ends

LP = 1e-9
"""The primal and dual feasibility tolerance of an LP."""
ROUGH_LP = 1e-7
"""The same for a second try, an interior point or a heuristic. It is HiGHS's default."""
MIP = 1e-7
"""A MIP's feasibility and integrality tolerance. A second try uses `LP`."""
CONE = 1e-8
"""Clarabel's usual tolerance."""
TIGHT_CONE = 1e-10
"""Clarabel's tolerance where its point is then checked against `FEASIBILITY`."""
SMALLEST_COEFFICIENT = 1e-12
"""HiGHS drops smaller coefficients, so the model does too."""
LARGE_COST = 4e6
"""From this scaled cost or dual on, HiGHS's MIP bounds have been seen to be false."""
LARGE_M = 2e6
"""From this coefficient of an integer on, the same holds: times `MIP`, it is a good part of a scaled unit."""
ROUNDING_COST = 1e-9
"""If rounding a MIP's integers costs more than this share, the solution has leant on `MIP`."""

# Integers

WHOLE = 1e-6
"""A value this near to a whole number is one."""
NEARLY_WHOLE = 1e-4
"""The same for an interior point, where it only guides a rounding."""
INPUT_NOISE = 1e-9
"""The error that a user's computed bound or plan may carry."""

# Margins that keep a computed bound on the safe side

ROUNDING = 1e-15
"""The share of its terms' sizes that a floating-point sum may lose."""
LP_BOUND_MARGIN = 1e-7
"""A bound on the adversary's gradient that comes from an LP is widened by this share."""
PROPAGATION_MARGIN = 1e-9
"""A propagated bound that enters a cut is widened by this share."""
FIXED_RANGE = 1e-11
"""Bounds that are this close fix their variable."""
ZERO_RHS = 1e-10
"""A right-hand side this near to zero has either sign."""
EQUAL_COSTS = 1e-13
"""Costs that differ by this share are equal, when the structure of simple recourse is tested."""
LEVEL_SET_MARGIN = 1e-3
"""The level set that holds a plan's responses is widened by this share."""

# Zeros that only steer a method, and prove nothing

UNUSED_COEFFICIENT = 1e-7
"""A rule's coefficient that is under this share of the largest."""
UNMOVED = 1e-8
"""A change of a variable in a priced response."""
FRACTIONAL = 1e-5
"""A binary that is further from whole is probed."""
PIVOT = 1e-7
"""The least pivot of the batched dual simplex."""
COST_PERTURBATION = 1e-9
"""Its perturbation of the costs, against cycling."""
FLAT = 1e-9
"""A polyhedron that is thinner has lost a dimension."""
CENTRED = 1e-3
"""The Newton decrement at which a point is central enough."""
PROJECTION = 1e-10
"""A projected point may lie outside by this share."""
SAME_VALUE = 1e-9
"""A local search, or a master, whose value rises by a smaller share has not moved."""

# Distances to infeasibility, in the user's data

DISTANCE_CONE = 1e-11
"""Clarabel's tolerance, well under `CERTIFICATE_ROUNDING`, against which its answers are checked."""
CERTIFICATE_ROUNDING = 1e-9
"""A checked witness or certificate holds for data within this share of each given entry."""
CERTIFICATE_ZEROS = (0.0, 1e-10, 1e-8, 1e-6)
"""An interior point has small numbers for zeros. Entries under each share in turn are dropped for a check."""
LEAST_AXIS_WEIGHT = 10 * CERTIFICATE_ROUNDING
"""On the free cone every weight of a certificate must be positive, by more than this share of the largest."""
RANK = 1e-12
"""A singular value under this share of the matrix's largest entry is zero."""
PAST_BOUNDARY = 1e-8
"""A distance is an infimum that no perturbation attains, so each one goes this share further."""
PERTURBED_RANK = PAST_BOUNDARY / 100
"""`RANK` for a perturbed matrix, whose smallest singular values may be of the order of `PAST_BOUNDARY`."""
MAP_OVERSHOOTS = (1e-7, 1e-5, 1e-2)
"""The shares by which a perturbation of the linear map is enlarged, in turn, until it is certified."""
BRACKET_WIDTH = 1e-7
"""The relative width at which a bracket is not narrowed further."""
LEAST_SCALE = 1e-2
"""Under this factor on the ellipsoid, that width no longer shrinks with the factor."""
LEAST_IMPROVEMENT = 1e-6
"""A search for a smaller perturbation goes on only while a step gains this share."""
SAME_DIRECTION = 1e-4
"""A search over unit vectors has converged once a step is shorter."""
