"""A sign-off as JSON values, and in the sentences that the terminal and the report share."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayesfatigue.damage.notes.review import EVIDENCE, EVIDENCE_ENDS
from bayesfatigue.damage.targets import InEachPeriod, WithConfidence
from bayesfatigue.loads.duty import unit_of
from bayesfatigue.report.service import index_text
from bayesfatigue.results.sign_off import SignOff
from bayesfatigue.support.draws import floats, quantile, summarise
from bayesfatigue.support.text import (
    error_text,
    exact,
    number,
    percent,
    rounded,
    shares_text,
    with_error,
    zero_notes,
)
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import aligned, probability_summary, table

_DOUBTS = {
    "critical": ("the damage rule's error", "Tests under this spectrum would narrow it."),
    "bias": ("the load's bias", "Measuring the load in service would narrow it."),
    "data": ("what the S-N tests leave open", "More tests, at low stresses, would narrow it."),
    "model": ("the choice of S-N model", "Tests at the service's stresses would narrow it."),
}
_MAKE = "this make's place in its class", "A few tests of this make would narrow it."
_NOTABLE, _ROWS = 0.05, 6


def service_text(found: SignOff, service: float) -> str:
    single = service == 1 and len(found.unit) > 3 and found.unit.endswith("s")
    return f"{exact(service)} {found.unit[:-1] if single else found.unit}"


def _period(found: SignOff) -> str:
    return service_text(found, found.asked.every).removeprefix("1 ")


def headline(found: SignOff) -> str:
    if not (judged := found.judgement):
        return "no target was set"
    return f"the target is {'met' if judged.met else 'MISSED'}" + ", narrowly" * judged.close


def verdict(found: SignOff) -> list[str]:
    """The target, the figure that decides it, and when it is missed."""
    target, judged = found.asked.target, found.judgement
    if not (target and judged):
        return []
    life, value = (
        service_text(found, found.asked.life),
        with_error(judged.probability, judged.error),
    )
    when = f"at {number(judged.missed_at)} {found.unit}"
    figure = f"With all doubt included, the probability is {value}"
    if isinstance(target, InEachPeriod):
        figure = f"The lowest index is {index_text(judged.probability, judged.error)}"
        when = f"in the period that ends at {service_text(found, judged.missed_at)}"
        if found.asked.every == 1:
            when = f"in {_period(found)} {judged.missed_at:,.0f}"
    elif isinstance(target, WithConfidence):
        figure = f"With that confidence the share is at most {value}"
    missed = f"It {'would first be' if judged.met else 'is first'} missed {when}."
    missed *= bool(np.isfinite(judged.missed_at))
    return [f"Target: {target.words(life, _period(found))}.", f"{figure}. {missed}".strip()]


def _stress(found: SignOff, value: float) -> str:
    return f"{number(value)} {found.case.tests.unit or ''}".strip()


def _count(value: float) -> str:
    return number(value) if value >= 1000 else f"{value:.0f}"


def _lives(found: SignOff) -> dict[str, str]:
    rows = {}
    for share, lives in found.lives.items():
        own = {key: number(value) for key, value in floats(summarise(lives)).items()}
        interval = f"  (90% interval {own['lower']} to {own['upper']})"
        rows[f"B{percent(share)} life"] = f"{own['median']} {found.unit}{interval}"
    failed = probability_summary(found.share_failed, found.risk)[1]
    return rows | {f"Failed by {service_text(found, found.asked.life)}": failed}


def comparison(found: SignOff) -> pd.DataFrame | None:
    """Before the evidence, and after it."""
    if not found.before:
        return None

    def column(own: SignOff) -> dict[str, str]:
        rows = {name: text.replace("90% interval ", "") for name, text in _lives(own).items()}
        rows[next(reversed(rows))] = with_error(*own.risk)
        if judged := own.judgement:
            when = f"{number(judged.missed_at)} {own.unit}"
            known = f"met, until {when}" if np.isfinite(judged.missed_at) else "met"
            rows["The target"] = known if judged.met else f"missed, from {when}"
        return rows

    frame = pd.DataFrame({"Before the evidence": column(found.before), "After": column(found)})
    return frame.rename_axis("").reset_index()


def plan(found: SignOff) -> tuple[str, pd.DataFrame | None] | None:
    """A sentence, and its table."""
    if (rows := found.plan) is None or not (rig := found.asked.rig):
        return None
    if not rows["life"].any():
        return "The target needs no rig test.", None
    unit = found.unit if rig.load is None else unit_of(rig.load)
    columns = {
        "parts": list(map(str, rows.index)),
        f"{unit} to survive": [number(v) if v < np.inf else "out of reach" for v in rows["life"]],
        "chance that all do": [f"{v:.0%}" if v else "under 1%" for v in rows["chance"]],
        "by the zero-failure rule": list(map(number, rows["customary"])),
    }
    load = "the service's load" if rig.load is None else "its own load"
    load = f"{exact(rig.scale)} times " * (rig.scale != 1) + load
    text = f"A rig test under {load} would show the target. The zero-failure rule supposes a "
    return f"{text}Weibull shape of {rig.shape:g}.", pd.DataFrame(columns)


def answers(found: SignOff) -> dict[str, str]:
    """By their headings."""
    asked, rows = found.asked, _lives(found)
    if counts := found.failures:
        rows[f"Failures among {exact(counts['fleet'])}"] = (
            f"{number(counts['mean'], 2)} expected  (median {_count(counts['median'])}, 90% "
            f"interval {_count(counts['lower'])} to {_count(counts['upper'])})"
        )
    if len(shares := found.service.shares) > 1:
        rows["Damage by load"] = shares_text(dict(sorted(shares.items(), key=lambda p: -p[1])))
    if factor := found.judgement and found.judgement.allowable:
        error = factor.monte_carlo_error
        what = "range" if found.review.shares.given.has_means else found.case.tests.measure
        rows["Allowable stress"] = (
            f"{rounded(factor, error)}{error_text(factor, error)} times this load: its largest "
            f"{what or 'stress'} may be {_stress(found, factor * found.largest)}, and is "
            f"{number(found.largest)}"
        )
    has, needs = found.design_fatigue_factors
    if has is not None:
        wanted = f"{number(needs, 2)} meets the target; " if needs else ""
        rows["Design fatigue factor"] = (
            f"{wanted}this design has {number(has, 2)} (Miner's sum {number(1 / has, 2)} on the "
            "code's curve)"
        )
    what = found.case.tests.measure if "stress" in found.case.curves.load_names else "range"
    rows["Equivalent load"] = (
        f"{what or 'stress'} {_stress(found, found.equivalent_load)} for {exact(asked.cycles)} "
        f"cycles, at a slope of {asked.slope:g}"
    )
    return rows


def doubt(found: SignOff) -> str:
    """Of the first life's interval."""
    names = _DOUBTS | ({"data": _MAKE} if found.case.scope.field.prescribed else {})
    if found.case.correction and found.case.correction.uncertain:
        names["data"] = f"{names['data'][0]} and the mean stress correction", names["data"][1]
    parts = {names[key]: share for key, share in found.doubt.items() if share >= _NOTABLE}
    if not parts:
        return "Nothing that all parts share is in doubt."
    first, *others = (f"{name} ({share:.0%})" for (name, _), share in parts.items())
    then = f", then {' and '.join(others)}" * bool(others)
    return f"The doubt about the life is most of all {first}{then}. {next(iter(parts))[1]}"


def cautions(found: SignOff) -> list[str]:
    """Those that are raised as no warning."""
    judged, between = found.judgement, found.review.between_loads
    close = (
        "The figure is within two of its standard errors of the target: another seed may turn it."
    )
    limit = found.asked.target.limit if found.asked.target else 1
    return [
        *[close] * bool(judged and judged.close),
        *([between[0]] if between and between[1] else []),
        *([found.priors[1]] if found.priors and not found.priors[0] else []),
        *zero_notes(found.risk[0]),
        *[EVIDENCE] * (min(found.risk[0], limit) < EVIDENCE_ENDS),
    ]


def periods(found: SignOff, most: int) -> pd.DataFrame:
    """A long table is thinned. It keeps its last row, and the one in which the target is missed."""
    own, target = found.periods, found.asked.target
    count = len(own.ends)
    rows = set(range(count - 1, -1, -int(np.ceil(count / most))))
    missed = own.in_period.mean > (target.limit if isinstance(target, InEachPeriod) else 1)
    rows |= set(np.flatnonzero(missed)[:1])
    columns = {
        found.unit: list(map(exact, own.ends)),
        "failed by then": list(map(with_error, own.accumulated.mean, own.accumulated.error)),
        f"in the last {_period(found)}": list(
            map(with_error, own.in_period.mean, own.in_period.error)
        ),
        "its index": [f"{index:.2f}" for index in own.indices],
    }
    if isinstance(target, InEachPeriod):
        columns["target"] = ["missed" if bad else "met" for bad in missed]
    return pd.DataFrame(columns).iloc[sorted(rows)]


def _verdict_values(found: SignOff) -> dict[str, Any]:
    target, judged = found.asked.target, found.judgement
    has, needs = found.design_fatigue_factors
    values: dict[str, Any] = {"met": None, "target": None, "text": headline(found)}
    if target and judged:
        values |= {"met": judged.met, "close": judged.close, "target": target.stated}
        values |= {"probability": judged.probability, "error": judged.error}
        values["reliability_index"] = -scipy.special.ndtri(judged.probability)
        values |= {"missed_at": judged.missed_at, "allowable_scale": judged.allowable}
        values["allowable_scale_error"] = judged.allowable and judged.allowable.monte_carlo_error
    return values | {"design_fatigue_factor": needs, "design_sum": has and 1 / has}


def _life_values(found: SignOff) -> dict[str, Any]:
    lives = [
        {"probability": share, **floats(summarise(own)), "design_life": quantile(own, 0.1)}
        for share, own in found.lives.items()
    ]
    return {
        "verdict": _verdict_values(found),
        "lives": lives,
        "failure_probability": probability_summary(found.share_failed, found.risk)[0],
    }


def values(found: SignOff) -> dict[str, Any]:
    asked = found.asked
    evidence = [
        {"source": own.source, "parts": own.parts, "failed": own.failed, "notes": own.notes}
        for own in found.evidence
    ]
    return {
        "unit": found.unit,
        "life": asked.life,
        **_life_values(found),
        "before": found.before and _life_values(found.before),
        "evidence": evidence,
        "rig": None if found.plan is None else found.plan.reset_index().to_dict("records"),
        "table": found.periods.frame().reset_index().to_dict("records"),
        "failures": found.failures,
        "shares": found.service.shares,
        "doubt_shares": found.doubt,
        "largest_stress": found.largest,
        "equivalent_load": {
            "stress": found.equivalent_load,
            "slope": asked.slope,
            "cycles": asked.cycles,
        },
        "notes": found.service.notes,
        "cautions": cautions(found),
    }


def described(found: SignOff, title: str) -> Output:
    """In brief, the table is thinned and the assumptions are those of the case file."""
    head = "\n".join([f"{title}: {headline(found)}.", *verdict(found), "", aligned(answers(found))])
    if (compared := comparison(found)) is not None:
        head += "\n".join(["\n", *(f"Evidence: {own}." for own in found.evidence), table(compared)])
    if planned := plan(found):
        head += f"\n\n{planned[0]}" + ("" if planned[1] is None else f"\n{table(planned[1])}")
    foot = "\n".join([doubt(found), *cautions(found)])
    assumed = "\n  ".join(["Assumed:", *found.service.notes])
    whole, thin = (table(periods(found, most)) for most in (len(found.periods.ends), _ROWS))
    text, brief = (head, whole, foot, assumed), (head, thin, foot)
    return Output("\n\n".join(text), {"service": values(found)}, brief="\n\n".join(brief))
