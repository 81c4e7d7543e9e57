"""The report of a sign-off. Its first page decides, and the fit's own matters are an appendix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesfatigue._version import __version__
from bayesfatigue.damage.notes.review import EVIDENCE
from bayesfatigue.damage.targets import InEachPeriod, WithConfidence
from bayesfatigue.loads.duty import Duty, parts_of
from bayesfatigue.report import service_plots, style
from bayesfatigue.report.page import Listing, Picture, Section, Verdict, judged, write_page
from bayesfatigue.report.style import Axes
from bayesfatigue.results.fit import Fit, as_appendix
from bayesfatigue.results.sign_off import SignOff
from bayesfatigue.support.files import PathLike, check_destination
from bayesfatigue.support.text import exact, number, percent
from bayesfatigue.views import sign_off
from bayesfatigue.views.summaries import title_of

_MOST_ROWS = 50


@dataclass(frozen=True)
class Paper:
    """What a report cites of its case file."""

    title: str
    name: str
    text: str
    loads: Mapping[str, str]
    """Each in a few words."""
    checksums: tuple[tuple[str, str], ...] = ()


def _table(kind: str, rows: Any, columns: Sequence[str]) -> pd.DataFrame:
    found = pd.DataFrame(list(rows), columns=list(columns))
    found.attrs[kind] = True
    return found


def _duty(found: SignOff) -> Duty:
    load = found.lifetime.loading.load
    assert isinstance(load, Duty)
    return load


def _assumptions(found: SignOff, fit: Fit, paper: Paper, said: Sequence[str]) -> Section:
    duty, notes = _duty(found), [n for n in found.service.notes if n not in (*said, EVIDENCE)]
    loads = [
        f"{name}: {paper.loads[name]}, for {sign_off.service_text(found, duty.lengths[name])}"
        + f", {percent(round(share, 4))}% of the service" * (len(duty.loads) > 1)
        for name, share in duty.shares.items()
    ]
    rows = {
        "S-N curve": title_of(fit).replace("\n", ". ", 1).replace("\n", " "),
        "Loads": "\n".join(loads),
        "Damage": "\n".join(f"• {note}" for note in notes if note not in found.learned),
    }
    if found.learned:
        rows["Evidence"] = "\n".join(f"• {n.removeprefix('Evidence: ')}" for n in found.learned)
    return Section("Assumptions", [_table("words", rows.items(), ("", ""))])


def _plot_risk(found: SignOff, ax: Axes) -> None:
    asked, target, own = found.asked, found.asked.target, found.periods
    missed = found.judgement.missed_at if found.judgement else asked.life
    ends = np.clip(missed, asked.life / 1e3, 30 * asked.life), asked.life
    span = np.array([min(ends) / 20, max(ends) * 3])
    service_plots.risk(found.lifetime, found.unit, ax, span)
    if found.before:
        times = np.geomspace(span[0], span[1], 16)
        risks = found.before.lifetime.figures(np.log(times)).mean.clip(1e-30)
        ax.plot(times, risks, color=style.INK, lw=1, ls="-.", label="one part, before the evidence")
    mark: dict[str, Any] = {"color": style.VERMILION}
    ax.axvline(asked.life, color=style.INK, lw=0.8, ls="--", label="the end of service")
    if isinstance(target, InEachPeriod):
        label = "in each period, given survival"
        ax.plot(own.ends, own.in_period.mean.clip(1e-30), "o-", ms=3, c=style.GREEN, label=label)
        ax.axhline(target.limit, **mark, label=f"its target: an index of {exact(target.index)}")
    elif isinstance(target, WithConfidence):
        times = np.geomspace(span[0], span[1], 16)
        bounds = found.service.failure_probability(times).quantile(
            target.confidence, ["chain", "draw"]
        )
        label = f"the share, with {percent(target.confidence)}% confidence"
        ax.plot(times, bounds.clip(1e-30), color=style.GREEN, label=label)
        ax.plot(asked.life, target.limit, "v", ms=9, **mark, label="its target: at most this")
    elif target:
        ax.plot(asked.life, target.limit, "v", ms=9, **mark, label="the target: at most this")
    lowest = min(found.risk[0] or 1, target.limit if target else 1)
    ax.set_ylim(max(lowest / 1e3, 1e-12), 1)
    ax.legend(loc="best", fontsize="small")


def _plot_spectrum(found: SignOff, fit: Fit, ax: Axes) -> None:
    shares, held = found.review.shares, "stress" not in fit.data.load
    if held or found.case.scope.field.prescribed:
        fit.plot_field(ax=ax)
    else:
        service_plots.continued_field(found.case.curves, fit.data, shares, ax)
    service_plots.spectrum(shares, found.lives_counted, held, ax)


def _loads(found: SignOff, fit: Fit) -> Section:
    duty, shares, life = _duty(found), found.service.shares, found.asked.life
    rows = [
        (
            name,
            f"{duty.shares[name]:.0%}" if name in duty.shares else "",
            number(life * part.counts.sum()),
            f"{shares[name]:.0%}",
        )
        for name, part in parts_of(duty).items()
    ]
    columns = "Load", "Of the service", f"Cycles in {exact(life)} {duty.unit}", "Of the damage"
    caption = (
        "The whole service drawn over the S-N field, at the median scale and after any mean stress "
        "correction."
    )
    picture = Picture.of(partial(_plot_spectrum, found, fit), caption)
    return Section("The load on the S-N field", [picture, _table("figures", rows, columns)])


def _evidence(found: SignOff) -> list[Section]:
    """What has been seen, and what a rig test would still have to show."""
    sections = []
    if (compared := sign_off.comparison(found)) is not None:
        rows = [(str(own), " ".join(own.notes)) for own in found.evidence]
        listed = _table("words", rows, ("Table", "How it was read"))
        both = _table("figures", compared.values, compared.columns)
        text = "Intervals are of 90%. Evidence moves what all parts share, and not their scatter."
        sections.append(Section("The evidence", [both, text, listed]))
    if planned := sign_off.plan(found):
        sections.append(Section("A rig test", [own for own in planned if own is not None]))
    return sections


def write_sign_off(
    found: SignOff, fit: Fit, paper: Paper, warnings: Sequence[str], path: PathLike
) -> None:
    check_destination(path)
    appendix, failed = as_appendix(fit)
    cautions = [*fit.warnings, *warnings, *failed, *sign_off.cautions(found)]
    verdict = judged(fit.diagnostics, sign_off.verdict(found), cautions)
    if fit.diagnostics.ok:
        missed = found.judgement and not found.judgement.met
        level = "bad" if missed else verdict.level if found.judgement else "caution"
        verdict = Verdict(level, sign_off.headline(found), verdict.findings, verdict.cautions)
    answers = [*sign_off.answers(found).items(), ("The doubt", sign_off.doubt(found))]
    if (compared := sign_off.comparison(found)) is not None:
        earlier = (f"{row[0]}: {row[1]}" for row in compared.values)
        answers.insert(-1, ("Before the evidence", "\n".join(earlier)))
    roles = [(role, "", "", "") for role in ("Prepared", "Checked")]
    assumed = _assumptions(found, fit, paper, cautions)
    assumed.parts.append(_table("signatures", roles, ("", "Name", "Date", "Signature")))
    caption = "The failure probability against the service."
    meaning = (
        "Each row is for one part, with all doubt included. The probability in a period is given "
        "survival to its start, and ± is the computation's own standard error."
    )
    rows = sign_off.periods(found, _MOST_ROWS)
    sums = _table("words", paper.checksums, ("File", "SHA-256"))
    later = [Section("The case", [Listing(paper.text), sums, *_duty(found).notes]), *appendix]
    third = [*_evidence(found), Section("Period by period", [meaning, rows])]
    parts = [
        Section("The life in service", [_table("words", answers, ("", ""))]),
        assumed,
        Section("The risk", [Picture.of(partial(_plot_risk, found), caption)], new_page=True),
        _loads(found, fit),
        *(replace(own, new_page=not i) for i, own in enumerate(third)),
        *(replace(own, title=f"Appendix: {own.title}") for own in later),
    ]
    made = f"made {datetime.now(UTC):%Y-%m-%d} by bayesfatigue {__version__} from seed {fit.seed}"
    write_page(path, paper.title, f"Fatigue sign-off of {paper.name}, {made}.", verdict, parts)
