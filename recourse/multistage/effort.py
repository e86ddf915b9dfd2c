"""The effort settings of the multistage solver. As in `core/effort.py`, no proof rests on them."""


class PolicyEffort:
    """The search for a policy."""

    SMALL_PATTERN = 4_000  # coefficients; such a rule is tried at once
    FIRST_MEMORY = 2  # stages for which a larger rule follows a parameter
    COUPLING_LENGTH = 4  # variables from which a row without parameters joins no blocks
    MOST_ROWS = 1_000_000  # in a policy's LP, which keeps it within about 2 GB
    MOST_CELLS = 30_000_000  # leaves times variables and rows
    SIMPLEX_ROWS = 1_000  # a taller LP goes to an interior point
    WHOLE_TREE_ROWS = 30_000  # a full tree of this size is solved at once
    GROWTH = 2.0  # of the LP, each time that the tree branches
    MOST_BOUNDARIES = 3_000  # for one parameter
    PLANS_PER_SHAPE = 3  # integer plans that are tried before the policy is refined
    LEAST_MIP_SECONDS = 1.0  # for a policy with free integers
    BOX_SHARE = 0.1  # of the time, for the integers of a first policy over the box around the set
    BOX_GAP = 0.01  # at which that search stops
    CRITICAL = 1e-6  # the share of the largest dual from which one counts


class PathEffort:
    """The tree of paths behind the lower bound."""

    FIRST_ROWS = 6_000  # that new paths may add; this doubles while the bound stalls
    MOST_ROWS = 400_000
    LEAST_PATHS = 4  # added at once
    IDLE_SOLVES = 2  # after which a path without a dual is dropped
    STALLS = 2  # solves without a rise, after which the policy has its turn
    LEAST_RISE = 0.02  # the share of the gap that counts as a rise
    LAST_STALLS = 8  # rounds without a rise that end the run, once the policy can go no further
    MOST_OUTCOMES = 200  # of one stage, in the bound from expected values
    INTERIOR_ROWS = 20_000  # from here the simplex method starts at an interior point


class Chunks:
    """Memory."""

    ENTRIES = 2_000_000  # in one dense array of paths or decisions
