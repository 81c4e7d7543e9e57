"""The report of a fit: its verdict, and the file."""

import warnings
from collections.abc import Mapping
from typing import Any

from bayesfatigue._draws import summarise_probability
from bayesfatigue._files import PathLike, check_destination
from bayesfatigue._format import design_label, load_text, number, percent, probability
from bayesfatigue.checks.result import Checks
from bayesfatigue.damage.result import Damage
from bayesfatigue.errors import ExtrapolationWarning, InputError, check_fraction
from bayesfatigue.fields import IndexField
from bayesfatigue.inference.fit import Fit
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.report import sections
from bayesfatigue.report.page import Verdict, write_page

_REFITS = 3


def write_report(
    fit: Fit,
    path: PathLike,
    load: ServiceLoad | Damage | None,
    where: Mapping[str, Any],
    reliability: float,
    confidence: float,
) -> None:
    check_destination(path)
    check_fraction("reliability", reliability)
    rule = "recursion" if isinstance(fit._field, IndexField) else "miner"
    damage = load if load is None or isinstance(load, Damage) else fit.damage(load, rule=rule)
    if damage is not None and damage._field is not fit._field:
        raise InputError("This damage result belongs to another fit. Pass its load instead.")
    design = sections.Design(fit, fit._loads(where, 8), reliability, confidence)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)  # The page marks them itself.
        checks = Checks(fit, design.loads, reliability, _REFITS, False)
        parts = [
            sections.design_values(design),
            *([sections.service_load(damage)] if damage else []),
            sections.fitted_field(fit),
            sections.checks(checks),
            *sections.classical(fit, damage),
            sections.sampling(fit),
            sections.method(fit),
            sections.tests(fit),
        ]
        verdict = _verdict(design, damage, checks)
    data = fit.data
    subtitle = (
        f"{fit._about('model')['title']} fitted to {len(data)} tests, of which "
        f"{data.runout.sum()} ran out. Fitted {fit.idata.attrs['created'][:10]}."
    )
    write_page(path, f"Fatigue report: {data.source or 'tests'}", subtitle, verdict, parts)


def _verdict(design: "sections.Design", damage: Damage | None, checks: Checks) -> Verdict:
    fit = design.fit
    cautions = list(dict.fromkeys([*fit.warnings, *checks._failures()]))
    if not fit.diagnostics.ok:
        return Verdict("bad", "do not use these numbers", [fit.diagnostics.warning], cautions)

    findings = []
    if damage is not None:
        end = {
            k: probability(float(v))
            for k, v in summarise_probability(damage.final_probability).items()
        }
        findings.append(
            f"By the end of the service load, a part has failed with probability {end['mean']} "
            f"(90% interval {end['lower']} to {end['upper']})."
        )
        if damage.monte_carlo_error:
            findings[-1] += f" Its Monte Carlo error is {number(damage.monte_carlo_error, 2)}."
        if damage.extrapolated:
            cautions.append("Part of the service load is outside the tested stresses or means.")
    lives = design.lives()
    loads = [load_text({k: v[i] for k, v in design.loads.items()}) for i in range(lives.size)]
    ends = dict.fromkeys((0, lives.size - 1))
    stated = " and ".join(f"{number(float(lives[i]))} cycles at {loads[i]}" for i in ends)
    unit = f" {fit.data.info.unit}" if fit.data.info.unit else ""
    findings.append(
        f"With {percent(design.confidence)}% confidence, {percent(design.reliability)}% of parts "
        f"last {stated}{unit} ({design_label(design.reliability, design.confidence)})."
    )
    if lives["extrapolated"].any():
        cautions.append("Some design lives, marked *, are outside the tested stresses.")
    findings.append(f"Sampling {fit.diagnostics}.")
    if cautions:
        return Verdict("caution", "the fit converged, but read the cautions", findings, cautions)
    return Verdict("good", "the fit converged and passed its checks", findings)
