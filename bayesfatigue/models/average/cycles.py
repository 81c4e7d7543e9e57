"""The members of an average over tests at several mean stresses."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bayesfatigue.data.cycle import EXTREMES, term
from bayesfatigue.data.series import series
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.departure import with_departure
from bayesfatigue.fields.equivalent import Equivalent
from bayesfatigue.models.average.members import MEMBERS, Members
from bayesfatigue.models.mean_stress.estimators import MeanStressTests
from bayesfatigue.models.mean_stress.frame import Frame
from bayesfatigue.models.mean_stress.identification import check_design
from bayesfatigue.models.mean_stress.space import MeanStressSpace
from bayesfatigue.models.walker.space import on_equivalent_stress
from bayesfatigue.sampling.priors import NUMBERS, Priors, joined, resolve
from bayesfatigue.sampling.space import Space

TABLES = ("walker", "constant-life", "mean-stress")
STATEMENT = (
    "Each draw comes from one of several models, by their weights. “walker-weibull”, “walker” and "
    "“walker-fan” are the Weibull field, a line with a scattered fatigue limit and a curve that "
    "bends either way, each on Walker's equivalent stress. “constant-life” adds a branch for "
    "failure in compression. The two “mean-stress” models are the Weibull and Gumbel forms of "
    "Castillo, Fernández-Canteli and co-workers. A model that these tests speak clearly against "
    "loses its weight. Away from the tested ratios the equivalent stresses are given an error, "
    "which grows with the distance. Run-outs are censored."
)
_FORMS = ("weibull", "gumbel")


def _papers(data: Specimens, priors: Priors, form: str) -> Space:
    """On the linear scale, which takes any load."""
    box = [float(end(data.load[name])) for name in EXTREMES for end in (np.min, np.max)]
    frame = Frame("linear", priors.numbers.get("reference_stress", max(np.abs(box))), box)
    check_design(data, frame.scale, frame.reference, "general")
    tests = MeanStressTests(data, frame, form, "general")
    return MeanStressSpace(tests, resolve("mean-stress", "default", NUMBERS))


def as_member(field: Field, data: Specimens, priors: Priors, rng: np.random.Generator) -> Field:
    """An equivalent stress may be off between and beyond the tested ratios.

    The papers' forms charge even for a cycle of no size, which would swamp a counted history. As
    members they have an endurance limit at half the smallest tested amplitude.
    """
    if isinstance(field, Equivalent):
        table = "walker" if field.options["measure"] == "walker" else "constant-life"
        return with_departure(field, data.load, priors.members[table].numbers["departure"], rng)
    if field.kind != "mean-stress":
        return field
    least = term(data.load, "stress_amplitude").min() / 2
    return replace(field, parameters={**field.parameters, "least_amplitude": least})


def _shows_branches(data: Specimens) -> bool:
    """Two series that are not in compression cannot tell a second branch from another exponent."""
    compressed = term(data.load, "stress_mean") < -0.1 * term(data.load, "stress_amplitude")
    return len(series(data)) > 2 or bool(compressed.any())


def on_cycles(data: Specimens, priors: Priors, model: str) -> Members:
    own, found = priors.members, Members(dict(priors.members))
    for curve in MEMBERS:
        both = joined([own[curve], own["walker"]])
        problem = on_equivalent_stress(data, both, curve, "walker", model)
        found.add(f"walker-{curve}".removesuffix("-knee"), curve, problem)
    if _shows_branches(data):
        both = joined([replace(own["fan"], numbers={}), own["constant-life"]])
        problem = on_equivalent_stress(data, both, "fan", "branches", model)
        found.add("constant-life", "constant-life", problem)
    with suppress(InputError):  # The failures do not span a surface.
        for form in _FORMS:
            found.spaces[f"mean-stress-{form}"] = _papers(data, own["mean-stress"], form)
    return found
