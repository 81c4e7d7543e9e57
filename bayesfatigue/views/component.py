"""A part from its mesh: the answer, the hot spots, and what it assumes."""

from bayesfatigue.report.parts import MEANING, hot_spots_table
from bayesfatigue.report.service import index_text
from bayesfatigue.results.component import Component, places_of, service_text
from bayesfatigue.views.output import Output
from bayesfatigue.views.summaries import noted, probability_summary, table, value_summary


def described(part: Component) -> Output:
    mean = float(part.predictive_probability), part.predictive_probability.monte_carlo_error
    final, text = probability_summary(part.failure_probability, mean)
    life, life_text = value_summary(part.life(0.1))
    lines = [
        f"Failure probability of the part after {service_text(part)}: {text}",
        f"Reliability index: {index_text(*mean)}",
        f"B10 life in {part.service.unit}: {life_text}",
        "",
        table(hot_spots_table(places_of(part))),
        MEANING,
        "",
        noted("Assumed:", part.notes),
    ]
    values = {
        "failure_probability": final,
        "reliability_index": part.reliability_index,
        "b10": life,
        "hot_spots": part.hot_spots.to_dict("records"),
        "extrapolated_share": part.extrapolated_share,
        "rule_notes": part.notes,
    }
    return Output("\n".join(lines), values)
