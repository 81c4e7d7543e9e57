"""How good a simulated figure must be, and how much work it may take.

Work is counted in steps of the recursion, about 2 ns each, and not by the clock, so that a seed
fixes the result.
"""

from bayesfatigue.damage.assessment import Assessment
from bayesfatigue.damage.recursion import EXACT_UP_TO
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.loads.schedule import Schedule

TOLERANCE = 0.02
"""The largest standard error, as a share of the figure, that passes without a warning."""
NEGLIGIBLE = 1e-10
"""An error in a probability that passes whatever its share."""
BUDGET = 1e10


def effort(job: Assessment, schedule: Schedule, times: int) -> float:
    """Roughly what one realization costs."""
    return len(job.nodes.factors) * sum(_effort(own, schedule, times) for _, own in job.members())


def _effort(job: Assessment, schedule: Schedule, times: int) -> float:
    runs, blocks = len(schedule.runs), sum(len(run.cycles) for run in schedule.runs)
    classes = min(len(job.pool.severity) if job.pool else blocks, 500)
    if isinstance(job.field, PercentileField):
        roots = times * job.draws * (1 if len(job.critical.logs) == 1 else 15)
        return roots * (25 * min(classes, 200) + 700) + 3e6 + 2e4 * runs * times + 300 * blocks
    if job.rule != "recursion":
        sums = (1 if len(job.critical.logs) == 1 else 10) * (job.draws * (30 * classes + 60) + 1e5)
        return times * (sums + 2e4 * runs) + 300 * blocks + 2e5 * runs
    steps, applied = times, schedule.size
    if applied > EXACT_UP_TO:
        steps = (times + 30) * (1 if job.pool else 4)
        applied = min(blocks, 10_000) + 2 * classes * steps
    return job.draws * (applied + 25 * times) + 6e4 * steps + 50 * (applied + blocks) + 3e5 * runs


def settled(share: float, spent: float) -> bool:
    """Whether an error of this share will do. While it is cheap, half the tolerance is sought."""
    return share <= TOLERANCE * (0.5 if spent < BUDGET / 16 else 0.9)
