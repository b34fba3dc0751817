"""Every threshold that decides a long run, for the judge and for the lockstep sweep.

Sizes and distances are in log coordinates, and so are relative, unless they are given as shares.
"""

import math

# Integration

#: The solver's tolerance for a flow, and for one period of a map.
TOLERANCE, MAP_TOLERANCE = 1e-9, 1e-8
#: The tolerance for a cycle whose extrema are reported, and where only tangent growth is wanted.
FINE_TOLERANCE, COARSE_TOLERANCE = 1e-10, 1e-6
#: The longest time: for the judge in units of the model's span, and for one round or passage.
HORIZON, LONGEST_TIME = 1e10, 1e12
#: With `is_patient`, an unresolved orbit is retried with this many times the budget.
RETRY_SCALE = 5
#: The latest runs of steps, which are all that is kept of an orbit.
KEPT_RUNS = 8
#: Periods of a map: in the first stretch and the longest, before chaos is named, and at least.
FIRST_PERIODS, MOST_PERIODS, TRANSIENT_PERIODS, FEWEST_PERIODS = 24, 768, 700, 100
#: A long delay prolongs transients. So the first attempt and the retry may overrun the budget, to
#: cover so many delays within so many steps.
DELAYED_LIMITS = (60, 500_000), (1500, 4_000_000)

# Extinction

#: Below this log density (2e-9, about the tolerance), a species that keeps falling is dying out.
NEGLIGIBLE = -20.0
#: A species is falling if its highest drops by this between halves of a stretch; in a slow approach
#: to a limit; in one period of a cycle; and between two stretches of an irregular orbit.
FALL, SLOW_FALL, FALL_PER_PERIOD, IRREGULAR_FALL = 1e-4, 1e-3, 1e-5, 1.0
#: This far below its highest, a falling species of a map is set to zero, to test if it can invade.
FADED = math.log(1e-3)
#: A rare species' rate is linear in it, to this share: in a flow, and over a stretch of a map.
LINEAR, LINEAR_IN_MAP = 0.01, 0.1
#: A species that seems lost is put at this share of its usual size, which is below any
#: equilibrium's. It has recovered if it grows by this factor, far more than errors could give.
RESEED, RECOVERY = 1e-3, 3.0
#: Steps for that trial, and for one passage between saddles.
TRIAL_STEPS = 20_000
#: An underflowed species that is put back is integrated for at least so many periods.
INVASION_PERIODS = 8

# Collapse into an origin where the rates are 0/0

#: The log density below which rates are judged at one moment, and how far below the commonest
#: species another one no longer bears on them: a ratio of 1e-13, far less than `SAME_RATE`.
DEEP, LOG_RATIO_CUTOFF = -100.0, 30.0
#: Two species keep their ratio if their rates agree to this share: at a moment, and over a stretch.
SAME_RATE, SAME_MEAN_RATE = 1e-6, 0.05
#: A fall within fewer delays than this may be the trough of a cycle.
COLLAPSE_DELAYS = 8
#: Doubles end at e^-708. Short of that, a density and a cube of one still have digits for a ratio.
UNDERFLOW, CUBE_UNDERFLOW = -600.0, -220.0
#: In a power-law fall, each rate per head goes as a power of the density within this range; in an
#: exponential one the power is 0. It is so stiff that it contracts this many times as fast.
POWERS, STIFF_FALL = (0.2, 10), 300
#: Below this share of its rarest at any equilibrium, a species is nearer to zero than to them all.
NEAR_ZERO = 1e-3

# Rest

#: States that differ by this share are one, and an eigenvalue that is this share of its matrix is
#: zero. They are some fifty and five units in a double's last place.
SAME_STATE, ZERO_EIGENVALUE = 1e-14, 1e-15
#: A growth rate has no sign below this share of the linearisation: at a solved equilibrium, at a
#: point of a continuum, and, loosest, at a state that is not solved for.
NO_SIGN, NO_SIGN_ON_CONTINUUM, NO_SIGN_UNSOLVED = 1e-12, 1e-7, 1e-6
#: A growth rate per period of a map, or per radian of a spiral, that is only the solver's error.
NO_GROWTH = 1e-9
#: The solvers' errors, ten tolerances. An orbit that moves less is held by symmetry or rounding.
STUCK = 1e-8
#: An orbit this near to a stable state has settled, if that is also within this share of the way
#: to any other equilibrium.
CAPTURE, CAPTURE_SHARE = 1e-5, 0.01
#: Within the first distance, it is enough to converge at between these multiples of the linear
#: rate: an orbit bound for elsewhere would slow down. The log distance must fall by the third.
NEAR, CLOSING_RATES, LEAST_CLOSING = 0.02, (0.5, 2), 1e-3
#: Where no eigenvalue confirms a limit: the relative and absolute gaps that the last steps keep to,
#: how many those are, and the spans that must have passed.
APPARENT_GAP, APPARENT_FLOOR, APPARENT_STEPS, APPARENT_SPANS = 1e-4, 1e-6, 20, 1e3
#: On a continuum, a species below this share of the commonest is lost; on a switch, a signed
#: variable below this share of its unit is zero.
VANISHING, ON_SWITCH = 1e-9, 1e-10
#: A focus may be damped this many times more slowly than it turns.
WEAK_FOCUS = 1e3
#: Newton on a continuum: its most steps (each doubles the digits), last step, and rank tolerance.
NEWTON_STEPS, NEWTON_TOLERANCE, RANK_TOLERANCE = 6, 1e-10, 1e-9

# Cycles

#: Peaks in one period. Three periods of them are kept.
MOST_PEAKS = 64
KEPT_PEAKS = 3 * MOST_PEAKS + 1
#: An orbit that swings less is not a cycle or an irregular motion, and one that swings more is
#: measured as if by this much, so that a deep trough does not loosen the tests.
LEAST_SWING, MOST_SWING = 1e-3, 10.0
#: A cycle must close to this share of its amplitude. A spiral that loses a thousandth in a turn is
#: then still told from a cycle. Below the `SMALL_CYCLE` it must close more tightly, because at a
#: Hopf point or a period doubling the loss falls with the square of the size.
CLOSURE, SMALL_CYCLE = 1e-6, 0.1
#: A fraction of the period that closes this nearly may yet prove to be the period.
NEARLY_CLOSED = 1e-3
#: The share by which the durations of two periods may differ. Ever longer laps are no cycle.
SAME_PERIOD = 1e-4
#: A drifting period is still far from its limit. Below this relative change per period, a thousand
#: more such changes do not matter. The drift is measured over at most so many periods.
PERIOD_DRIFT, DRIFT_LAPS = 1e-7, 8
#: Two successive changes agree to the first share in a drift. Noise seldom agrees to the second.
STEADY_DRIFT, SURE_DRIFT = 0.5, 0.05
#: With a delay: the shares of the swing and of the period by which the history may differ from a
#: period ago, and the share by which peaks on a plateau may have misjudged the period.
HISTORY_CLOSURE, HISTORY_SHIFT, PERIOD_ERROR = 1e-5, 1e-7, 1e-3
#: The trial periods of a map's orbit are the least after which it returns within each of these.
RETURN_GAPS = NEAR, NEARLY_CLOSED, CAPTURE
#: Periods in which a cycle's extrema are sought: no simple fraction, at which a species might turn.
SAMPLED_PERIODS = 1.38
#: Extrema that differ by this share are one, since a repeat is `CLOSURE` no better.
SAME_EXTREMUM = 1e-6

# Limits that are solved for, since the orbit converges too slowly

#: The fewest steps, and the fewest peaks, that show an approach.
APPROACH_STEPS, APPROACH_PEAKS = 100, 6
#: A monotone approach must come this near, and to this share of its earlier distance.
MONOTONE_GAP, MONOTONE_SHARE = 1e-3, 0.8
#: The widest swing at which the Hopf normal form is trusted. Its cubic term is trusted within the
#: second as a factor, and its linear term within the third as a share.
NORMAL_FORM_SWING, CUBIC_ERROR, LINEAR_ERROR = 0.5, 10, 0.5
#: Collocation's tolerance, and its error in a log multiplier. A cycle at a doubling may attract.
COLLOCATION_TOLERANCE, MULTIPLIER_ERROR = 1e-8, 1e-5
#: A lag is tried as the period if it closes to this share of the swing, and then if it closes this
#: many times better than the last, up to so many tries. The orbit must be within the first share.
GUESS_GAP, BETTER_GUESS, MOST_GUESSES = 0.2, 3, 3

# Heteroclinic cycles

#: At a saddle, the species present are this near to it, and the others this far below their
#: highest at any equilibrium.
AT_SADDLE, BELOW_SADDLE = 1e-5, 25.0
#: A passage starts no deeper than this, well short of `LOG_ZERO`. The rest is carried along.
DEEPEST = -1e6
#: Residence times diverge if they grow by this factor in each of three laps.
RESIDENCE_FACTOR = 5
#: Or else they are summed in three sets of so many, which a lap past 2, 3, 4 or 6 saddles divides.
#: The sums must grow by this share, and their gain must not fall by it.
RESIDENCE_SET, RESIDENCE_GAIN = 12, 1e-3

# Chaos and tori

#: The log growth of a displacement, in each of two stretches, that only chaos gives. The lockstep
#: sweep asks for more, since it leaves what is unclear to the judge.
CLEAR_GROWTH, CLEAR_GROWTH_IN_ROUND = 12.0, 30.0
#: Where a verdict can wait, growth must keep this share of its rate: a transient may have ended.
SUSTAINED_GROWTH = 0.6
#: Between two stretches, a range may drift by this share of its width: in chaos, on a torus, and
#: on a torus where the verdict can wait. A species that is constant may drift by the last.
CHAOS_DRIFT, TORUS_DRIFT, EARLY_TORUS_DRIFT, NO_DRIFT = 0.5, 0.02, 0.005, 1e-6
#: A species' highest may shift by this much: a common one's, a negligible one's, which may be on
#: its way back from a crash, and over the long stretches of a sweep or `slow_irregular_motion`.
PEAK_SHIFT, RARE_PEAK_SHIFT, LONG_PEAK_SHIFT = 2.0, 0.2, 0.5
#: A torus's section has more points than this, spans this share of the orbit's range, and keeps
#: its size to this share. One that shrinks is closing in on a cycle.
SECTION_POINTS, SECTION_SIZE, SECTION_DRIFT = 50, 1e-3, 0.01
#: Of so many latest points, on a grid so fine, a curve fills more than so many cells. Points that
#: converge on a cycle gather in a few.
CURVE_POINTS, CURVE_GRID, CURVE_CELLS = 400, 100, 40
#: The fewest runs in which growth is measured.
FEWEST_RUNS = 4
#: `slow_irregular_motion` needs so many peaks, and keeps so many runs. It goes on beyond those
#: while displacements grow e-fold in so many steps, or fall short of that by less than the last.
EXTENDED_PEAKS, EXTENDED_RUNS, SLOWEST_GROWTH, GROWTH_SHORTFALL = 20, 40, 30_000, 2
#: Displacements grow by about one factor in each delay. So in the first attempt and the retry, a
#: stretch lasts so many delays or steps, and that many times as long while growth is promising.
DELAYED_STRETCHES = (40, 400_000, 1), (500, 600_000, 4)

# Attraction

#: As shares of each density: a nudge off what repels, and a probe of what is undecided.
NUDGE, PROBE = 1e-3, 1e-2
#: An orbit that sits on something unstable yet again after so many nudges is unresolved.
MOST_NUDGES = 3
#: A probed orbit has not left if it ends this near, or this near to its subspace, and if its swings
#: do not widen by this share in each fifth of the tail.
STAYED, STAYED_IN_SUBSPACE, WIDENING = 10 * PROBE, 3 * PROBE, 1e-6
#: Chaos after a probe is the same chaos unless its exponent has fallen by this factor.
EXPONENT_FACTOR = 2
#: States lie in a hyperplane if they spread across it by less than this share.
HYPERPLANE_SPREAD = 1e-6
#: A multiplier must pass this to count as growth, since a repeat is no more exact. Liouville's
#: formula gives one to within the second.
GROWING_MULTIPLIER, LIOUVILLE_ERROR = 1 + 1e-4, 1e-6
#: For `transition_matrices`: a first reach, and a finer one unless the multiplier is below the
#: third. The finer one's error is taken as that share of their difference.
COARSE_REACH, FINE_REACH, CLEAR_MULTIPLIER, FINE_ERROR = 0.5, 0.04, 0.8, 0.01
#: The most steps for one lap of a cycle.
LAP_STEPS = 2_000_000
#: With a delay, as shares of the nudge: an orbit has come back, is near at the end, or has left.
CAME_BACK, STILL_NEAR, WENT_AWAY = 3e-3, 0.1, 50.0
#: That orbit runs for so many periods and delays whatever the budget. If it keeps its distance
#: after the second number, it is on a neighbouring cycle, or the cycle is known no better.
FEWEST_LAPS, NEUTRAL_LAPS = 16, 30

# The lockstep sweep, which leaves to the judge what these do not decide

#: Steps in each round; the first round that may report chaos, so that transients end and the
#: exponent settles; and the first in which an orbit may be given up as stiff.
ROUNDS, CHAOS_FROM, STIFF_FROM = tuple(320 * 2**k for k in range(10)), 6, 4
#: An orbit is stiff if stability limits this share of its steps, and is still if it moves, or
#: its rate is, less than this. It is rising if a species' highest gains the third in a round.
STIFF_SHARE, STILL, RISING = 0.95, 1e-7, 1.0
#: A chaotic orbit's lowest may sink by this share of its range from one round to the next.
TROUGH_DRIFT = 0.7
#: At rest, a second Newton step is this many times smaller than the first, or is rounding.
NEWTON_GAIN, ROUNDING = 10, 1e-12
#: The finite-difference step for a multiplier: a thousand times the tolerance.
DIFFERENCE_STEP = 1e-6

# Telling long runs apart

#: Periods, and states of rest, that differ by this share are one; so are the peaks of two cycles
#: within the second. A density below the third, as a share of the highest, counts as zero.
ALIKE, ALIKE_PEAKS, ALIKE_ZERO = 1e-3, 0.02, 1e-9
