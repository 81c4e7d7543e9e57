"""How good a simulated figure must be, and how much work it may take.

Work is counted in steps of the recursion, about 2 ns each, and not by the clock, so that a seed
fixes the result.
"""

from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.rules import PercentileMiner, Recursion, rule_for
from bayesfatigue.damage.rules.stepping import EXACT_UP_TO
from bayesfatigue.loads.schedule import Schedule

TOLERANCE = 0.02
"""The largest standard error, as a share of the figure, that passes without a warning."""
NEGLIGIBLE = 1e-10
"""An error in a probability that passes whatever its share."""
BUDGET = 1e10


def effort(loading: Loading, sample: Sample, schedule: Schedule, times: int) -> float:
    """Roughly what one realization costs."""
    case, pool = loading.case, loading.pool
    runs, blocks = len(schedule.runs), sum(len(run.cycles) for run in schedule.runs)
    classes, total = min(len(pool.severity) if pool else blocks, 500), 0.0
    for _, own in sample:
        rule, draws = rule_for(case.rule, own.field), own.count
        if rule is PercentileMiner:
            total += times * draws * (25 * min(classes, 200) + 700) + 3e6 + 2e4 * runs * times
        elif rule is not Recursion:
            total += times * (draws * (30 * classes + 60) + 1e5 + 2e4 * runs) + 2e5 * runs
        else:
            steps, applied = times, schedule.size
            if applied > EXACT_UP_TO:
                steps = (times + 30) * (1 if pool else 4)
                applied = min(blocks, 10_000) + 2 * classes * steps
            total += draws * (applied + 25 * times) + 6e4 * steps + 50 * applied + 3e5 * runs
    return (
        (total + 300 * blocks) * (1 + 14 * case.scale.uncertain) * (1 + 3 * case.critical.uncertain)
    )


def settled(share: float, spent: float) -> bool:
    """Whether an error of this share will do. While it is cheap, half the tolerance is sought."""
    return share <= TOLERANCE * (0.5 if spent < BUDGET / 16 else 0.9)
