"""Every effort setting of the solver, by the part that reads it.

They decide how time and memory are spent, and which method goes first. No proof rests on any of them, so a
change needs the benchmark rather than the oracle test. Numerical tolerances are in `tolerances.py`.
"""


class Reporting:
    """How soon a caller is heard and answered."""

    HEARTBEAT_SECONDS = 1.0  # between iterations during a long step
    POLL_SECONDS = 0.05  # between looks at the clock while another thread works
    UNWATCHED_NONZEROS = 10_000  # a smaller LP ends well within a second
    GRACE_SECONDS = 2.0  # for the last check of a plan, after a limit or cancel
    CHECK_SECONDS = 30.0  # for the last LP at the worst case
    CONFLICT_SECONDS = 10.0  # for making a conflict smaller
    CONFLICT_TRIAL_SECONDS = 2.0  # for each solve in that


class PresolveEffort:
    """Work on the model before and between solves."""

    PASSES = 4  # of bound propagation
    SCALING_PASSES = 8  # of geometric scaling
    FOLD_FROM = 32  # so many singleton rows become bounds
    MOST_FREE = 50  # free variables that get two LPs each, against far bounds
    MOST_COUPLING_ROWS = 16  # above simple recourse; each doubles the corners
    MOST_CORNER_ENTRIES = 50_000_000  # corners times items


class MipEffort:
    """Safe MIP solves."""

    MOST_NODES = 200  # further MIPs, to mend integers that are not quite whole
    GUESS_SECONDS = 5.0  # for HiGHS's first solution of a badly scaled MIP


class MasterEffort:
    """The robust master."""

    SLOW_LP_SECONDS = 0.05  # after a slower LP, idle scenarios may be dropped
    IDLE_ROUNDS = 12  # LPs without a dual that make a scenario idle
    IDLE_SHARE = 0.3  # of the scenarios, before any is dropped
    MANY_INTEGERS = 0.01  # the share of the columns from which sub-MIPs pay
    GOOD_START = 0.001  # the gap to L under which a MIP needs no sub-MIPs
    GOOD_NEAR_START = 0.01  # the same for a search near the relaxation, which is a sub-MIP itself
    CUT_ROUNDS = 8  # of implied-bound cuts, per relaxation
    LEAST_CUT_RISE = 1e-4  # the share by which such a round must raise the bound
    LEAST_VIOLATION = 1e-3  # of such a cut, as a share of its coefficient
    CORNERS_AT_ONCE = 4  # so few all join the first compact master
    LARGE_HEIGHT = 5000  # from here it starts by an interior point, and drops corners
    MOST_BALANCED = 4096  # corners in the LP over the coupled variables


class ScheduleEffort:
    """How hard each integer master is solved."""

    RELAXED_SHARE = 0.15  # of the time limit, or of a minute, for relaxed rounds
    TURN_SECONDS = 0.05  # of a search, before it pauses
    POLISH_SECONDS = 0.1  # the plans of a slower search are polished
    LOOK_SECONDS = 0.6  # after which an unfinished search's plans are separated
    LOOK_GROWTH = 0.2  # the share by which its time grows from one look to the next
    LEAST_SECONDS = 1.0  # that a search is due, and that polishing may take
    DUE_SHARE = 0.3  # of the loop's time so far, which a search is due
    SMALL_ERROR = (
        0.05  # of what it can add to L, by which a search that has had its due must be off to restart
    )
    RESTART_FACTOR = 2.5  # times a search's seconds, which must be left for a restart
    MIP_GAP_SHARE = 0.1  # of the master's own error
    STALL_WINDOW = 40  # rounds before an inexact loop may be judged to tail off
    SLOW_SECONDS = 0.5  # from which a master's LP or MIP counts as slow
    FAR_OFF = 0.05  # the first MIP that has this gap after its due keeps one scenario


class BendersEffort:
    """Benders decomposition over a table of binary plans, and its turns with C&CG."""

    MOST_BINARIES = 128
    MOST_LISTED = 100_000_000  # plans in memory
    PAGE_BITS = 12  # a page lists the values of so many variables
    CUTS_AT_ONCE = 32  # that a page reads
    TABLE_SECONDS = 0.1  # for one turn of the table
    TOWARDS_CORE = 1e-4  # the step of a Pareto-optimal cut
    HEAD_START = 0.02  # seconds before C&CG's first turn
    EARLY_SHARE = 0.4  # C&CG's seconds for each of the table's, until that has a bound
    WALK_SECONDS = 3.0  # after which a table without a bound is behind
    TRAILING_SHARE = 0.06  # the seconds of the one behind, for each of the leader's
    LEAST_MASTER_SECONDS = 0.3  # for C&CG's master while it is behind


class FirstOrderEffort:
    """ACCPM and the subgradient method."""

    MOST_VARIABLES = 2000  # in the first stage, which is held dense
    MOST_ENTRIES = 20_000_000  # in its rows
    NEWTON_STEPS = 50  # for one centre
    PATIENCE = 5  # steps between looks at the gap
    PROGRESS = 0.9  # the factor by which it must have shrunk, or the target's share halves
    LEAST_SHARE = 2.0**-6  # under this, the walk starts again


class SeparationEffort:
    """What the oracle asks of the search and of the adversary."""

    QUICK_STARTS = 12  # of a heuristic separation
    SEARCH_SHARE = 0.1  # of the time that a better point could save in the master or a proof
    BRIEF_PROOF_SECONDS = 0.1  # for a plan that is not the master's optimum
    QUICK_PROOF_SECONDS = 0.05  # before a slower proof, the search gets more time
    SLACK_SHARE = 0.05  # of an unfinished master's gap, by which a point must beat it
    INEXACT_SHARE = 0.01  # of the gap of an inexact adversary, under which a rise of L is idle
    LEAST_AFFINE_SECONDS = 2.0  # for L, under `affine`


class SearchEffort:
    """The local search."""

    RECENT = 4  # starts that are tried even after a success
    POOL = 200  # remembered starts
    RANDOM_STARTS = 24  # after the pooled ones
    MOST_STARTS = 5000  # however much time there is
    ELITE = 6  # the best peaks, which random starts are drawn around
    TOWARDS_MIDDLE = 1e-3  # the step off a degenerate vertex
    RULE_STARTS = 8  # beyond a rule's critical points


class EnumerationEffort:
    """Vertex lists, the tree over a budget set, and the closed forms."""

    FEW = 48  # so few points are tried without a local search first
    MOST_VERTICES = 3_000_000  # in a list, when enumeration is asked for by name
    MOST_VERTICES_IN_AUTO = 400_000
    QUICK_LIST = 10_000  # vertices; a longer list is made only after the MIP has had a head start
    MOST_LIST_ENTRIES = 60_000_000  # vertices times parameters
    TOO_FEW_FOR_A_TREE = 300  # vertices
    LIST_AT_ONCE = 8192  # points, with the batched simplex
    TREE_AT_ONCE = 12_000  # the same in the tree
    SLOW_TREE_AT_ONCE = 60  # without the batched simplex
    MOST_TREE_ENTRIES = 4_000_000  # points times moves, at once
    MOST_CORNER_LPS = 256  # for the closed form under `auto`
    CORNER_CHUNK = 200_000  # corners times items, at once
    MOST_RESPONSES = 8  # that one separation returns


class ProofEffort:
    """The adversary's MIP, and its race with enumeration."""

    HEAD_START = 0.25  # seconds of enumeration, which show its pace
    HOPELESS = 1000.0  # times the seconds left, which even an early pace must not need
    MIP_SHARE = 0.1  # the seconds of the method that should lose, for each of the other's
    EASIER_SHARES = (0.5, 0.1)  # of the way to the value to beat, where the violation MIP proves bounds first
    SLICE = 0.02  # seconds of enumeration between reports
    HORIZON_SECONDS = 300.0  # the most that count as left
    OBBT_SHRINKS_TO = 0.85  # of the gap, or else branching takes over
    DUAL_PASSES = 30  # of propagation on the duals
    MOST_FACES = 500  # boxes of duals, each with a MIP of its own


class CostEffort:
    """Uncertain costs with whole-number responses."""

    FUNCTIONS_AT_ONCE = 10  # beyond one for each parameter, that join the LP over the set
    SMOOTHING = 0.5  # the step from the best point so far towards that LP's
    FORESIGHT_SHARE = 0.25  # of the LP-led tree's time, for the tree with MIPs alone
    FIRST_ROUND = 0.1  # seconds before a tree's first reported round
    PRUNING_SHARE = 0.9  # of the allowed gap
    ROUND_GROWTH = 1.1  # the factor by which the time grows from one reported round to the next


class DiscreteEffort:
    """Finite sets with any recourse."""

    MOST_POINTS = 200_000  # in a list
    QUICK_POINTS = 2000  # a list of more gives no early U, so restrictions are solved first
    POOL = 100  # responses that are tried on a new plan
    UNSEEN_RANK = 0.9  # the quantile of the points solved for earlier plans at which the others are tried
    SCREEN_SHARE = 0.2  # of the time of the solves, for trying their responses at other points
    PATTERNS = 6  # recent integer values that are tried before a MIP
    MIP_SECONDS = 0.15  # for a response, at first
    MIP_GROWTH = 6.0  # the factor by which that grows at each return to its point
    CLEAR_MISS = 1e-2  # a violation at which the MIP stops looking for a greater one


class CellEffort:
    """Branch and bound over the cells of a set."""

    MOST_COEFFICIENTS = 2500  # of a cell's affine response
    MIPS = 5  # for integers that serve the whole cell
    MIP_POINTS = 9  # at which each must serve
    MIP_SECONDS = 1.0
    MIP_GAP = 0.05  # as a share of the cell's own
    BINDING_FORMS = 40  # whose worst points guide the cut
    PROBES = 3  # of those points, at which the second stage is solved
    MIXED_RULES = 12  # that are added to a cell's mixture
    WORTH_MIXING = 0.3  # the share of the gap at its point that each must close
    TIE_BREAK = 1e-4  # what such a rule's greatest cost counts
    PLANES = 8  # cuts along planes in a row, before a side is halved
    THINNEST = 1e-7  # the share of a cell that a plane must cut off
    IDLE_FORM = 1e-3  # what a form that does not bind counts in the choice of a coordinate
    EVEN_WEIGHT = 0.05  # what width alone counts in the choice of a coordinate
    WORTH_TANGENTS = 0.05  # the share of its gap that tangents must close, or the cell is split
    ASCENT_STEPS = 30  # of the search between the vertices, and as many more for each ten parameters


class BracketEffort:
    """The restriction and the relaxation that go before the methods for any recourse."""

    HORIZON_SECONDS = 300.0  # the most of the time left that the shares refer to
    RESTRICTION_SHARE = 0.25
    RELAXATION_SHARE = 0.2
    SEEDS = 2  # of an inner master's scenarios, besides the worst point


class BatchEffort:
    """The second stage at many points."""

    FEWEST_POINTS = 100  # for the batched simplex
    MOST_WORK = 20_000  # numbers touched by a pivot; beyond, HiGHS's sparse pivots win
    CACHE = 1_500_000  # the same for all runs together
    POINTS_A_RUN = 12  # at least
    MOST_PIVOTS = 60  # for one point
    COLUMNS_A_ROW = 3  # from which a larger second stage is sifted
    COLUMNS_AT_ONCE = 20  # that join the sifted LP
    MOST_BLOCKS = 500  # that get a solver each
    MOST_BASES = 64  # kept from chunk to chunk
    FIRST_CREDIT = 40.0  # bunching counts work in LP solves, so no answer depends on a clock
    CREDIT_PER_SOLVE = 0.1
    FACTORING = 4.0  # what a new basis costs
    TESTS_PER_SOLVE = 100  # points that a basis is tried on, for the cost of one solve
    POINTS_BETWEEN_CHECKS = 500  # before a new plan is checked by the plain LP
    CHECK_GROWTH = 8  # the factor by which the points grow between other checks


class RuleEffort:
    """The refinement of decision rules. Sizes count a rule's coefficients."""

    FULL_AT_ONCE = 600  # so small a full rule is solved without local ones
    MOST_COEFFICIENTS = 300_000
    INTERIOR_FROM_ROWS = 2000  # a smaller LP goes to the simplex method
    QUICK_SECONDS = 0.3  # a full rule that should take no longer is solved next
    HEAD_START = 1.0  # seconds of one interior-point code before the other joins it
    OVERRUN = 1.5  # times the seconds expected, if that is longer
    ROUND_PLAINLY_FROM_SECONDS = 0.15  # after a slower LP, plain rounding of its integers goes before a MIP
    PRUNE_FROM_SECONDS = 0.15  # after a slower LP, unused coefficients are dropped
    GROWTH = 1.7  # an LP's time grows with about this power of its size
    FIRST_WIDENING = 0.25  # the share of the gap that doubling the neighbourhoods is expected to close
    WORTH_PRICING = 0.015  # the least that pricing is expected to close after that; under a tenth, it ends
    COMPLETION_SECONDS = 5.0  # for the responses that make an infeasible pattern feasible
    PRICING_SECONDS = 1.0  # for one round of pricing, unless the LP took longer
    LEAST_SAVING = 0.01  # of a priced response, as a share of the best one's
    LEAST_GROWTH = 1000  # that pricing may add at once
    CRITICAL_POINTS = 20  # that a rule passes to the search
    PARSIMONY = 1e-4  # the cost of any change in pricing, as a share of the mean cost
    DISTANCE_CHUNK = 2_000_000  # shortest paths at once


class PrimalEffort:
    """The methods that lower U beside the loop, and their turns."""

    FAIR_PART = 0.1  # of the gap, which a proof must be able to close
    COMMITTED = 0.1  # the share of the run's time from which a proof is rather finished than begun again
    MIP_SECONDS = 1.0  # for the first search of a rule's integers; it doubles when one is cut short
    LONG_STEP_SECONDS = 0.5  # from which a step waits for a longer one of its kind
    CLOSE_BEHIND = 0.3  # the share of the gap within which a challenger stays in
    WORTH_ROUNDING = 0.12  # the share of the gap that a relaxed rule must promise
    LEAST_WEIGHT = 0.15  # of a method
    MOST_WEIGHT = 3.0
    LEAST_CLOSED = 0.02  # a step that closes a smaller share of the gap has not paid
    GRACE = 2.0  # times the seconds of work that paid, for which a weight stays
    PATIENCE = 0.05  # then it halves each time that this share of the run's time is used in vain


class Sharing:
    """How one core is shared. A ratio is the side thread's seconds for each of the loop's."""

    DELAY = 0.2  # seconds before the side thread's first turn, or a twentieth of the time limit
    ON_COURSE_RATIO = 0.15  # the most, while the loop's last proof is set to end in time
    PLANLESS_SECONDS = 0.7  # after which it starts without a plan of the loop's
    PLANLESS_MASTERS = 12.0  # or after so many times the first master's seconds, if that is later
    SLICE = 0.03  # seconds of its shortest turn
    REVIEW_SECONDS = 0.02  # between reviews of the ratio
    LEAST_RATIO = 0.05
    FIRST_RATIO = 0.35  # also the most, while the run may end by itself
    MOST_RATIO = 6.0
    TRIAL_RATIO = 0.12  # what methods that have not stalled get on top, whatever the loop achieves
    URGENT_SECONDS = 3.0  # by when a run without a plan gives the side thread two thirds
    PATIENT_SECONDS = 7.0  # for how long a run may be expected to end by itself
    PROOF_PATIENCE_SECONDS = 18.0  # the same while the loop proves a plan that would close the gap
    LAST_PROOFS = (
        3.0  # times a proof's seconds before the limit, from when the side thread may have most time
    )
    LAST_SHARE = 0.2  # of the time limit, if that is earlier
    MEMORY = 0.25  # progress and time count half after this share of the run's time
    NEGLIGIBLE = 0.05  # the progress over a whole run that each side is credited with


class SamplingEffort:
    """Simulation, the sample average and sweeps."""

    KEPT_ENTRIES = 2_000_000  # a larger sample is drawn again for each pass
    CHUNK_ENTRIES = 100_000  # points times the model's width, at once
    LONGEST_CHUNK = 4096  # points
    SHORTEST_CHUNK = 16
    EXACT_QUANTILES = 200_000  # values, beyond which quantiles come from a sketch
    SKETCH_BINS = 50_000
    HEAD_START = 0.25  # of the time limit, for a simulation before the proof
    SMALL_EXTENSIVE = 20_000  # entries up to which the extensive form beats the L-shaped method
    MOST_EXTENSIVE = 20_000_000  # entries
    FIRST_PLAN_SECONDS = 2.0  # before its MIP is stopped for a plan
    MIP_SHARE = 0.8  # of the time left, for each further solve
    PIECES = 32  # cuts a round
    LARGE_PARTITION = (
        1000  # rows, from which a master with a long first-stage row starts at an interior point
    )
    PARTITION_BINS = 16  # splits a round, for each row of simple recourse; even, so that the centre is one
    TOWARDS_MASTER = 0.4  # the step from the best plan, in in-out separation
    RELAXED_GAP = 1e-4  # at which integers are no longer relaxed
    MOST_REFUTING = 8  # samples that join a proof of infeasibility at once
    MOST_SEEDS = 4  # scenarios that a gamma passes to the next
    KEPT_VALUES = 200_000  # of the first gamma's plan; more are computed again
    LONG_SWEEP_SECONDS = 2.0  # from which other workers are invited


class DistanceEffort:
    """The searches for small perturbations in `conditioning`. More effort can narrow a bracket."""

    STARTS = 4  # of a local search
    START_SPACING = 1e-2  # the least distance between two unit vectors that are both tried
    ROUNDS = 12  # from each start
    TURNS = 8  # of a ray towards the boundary's normal
    SCALING_PASSES = 6  # over the rows and columns
    SCALES = tuple(10.0**power for power in range(1, 16))  # tried on the ellipsoid, until one is infeasible
    # Multiples of the least factor. A ray can leave the infeasible matrices again, so they start short.
    RAY_STEPS = (
        1,
        1 + 1e-7,
        1 + 10**-4.5,
        1.01,
        *(1.25**k for k in range(1, 8)),
        *(8**k for k in range(1, 6)),
    )


class StepEffort:
    """The optional steps after a task's main work: a tie-break, an explanation, a sweep's sample average."""

    SHARE = 0.5  # of the time left, for a step that others follow
    BEFORE_LIMIT = 0.95  # the share of its time left that one MIP of a tie-break may take
    LIMIT_SHARE = 0.1  # of the time limit, which a step may take however quick the main work was
    TIMES_SO_FAR = 3.0  # beyond that, a step takes at most this many times the job's seconds so far


class LotEffort:
    """The search on the budgets' multipliers, for simple recourse in whole lots."""

    LEAST_INTEGERS = 30  # with fewer, the compact MIP is as quick
    MOST_BOXES = 400  # in a search; the compact MIP closes what gap that leaves
    ROUGH_GAP = 1e-3  # for the search that shows whether the side row binds
    BISECTIONS = 50  # for the side row's multiplier
