"""The section of a report on the members of an average."""

from collections.abc import Mapping
from typing import Any, Protocol

import pandas as pd
import xarray as xr

from bayesfatigue.report.design import Design
from bayesfatigue.report.page import Section
from bayesfatigue.support.text import design_label, exact, number


class Averaged(Protocol):
    @property
    def weights(self) -> Mapping[str, float]: ...
    @property
    def members(self) -> Mapping[str, Any]: ...
    def model_share(self, values: xr.DataArray) -> xr.DataArray: ...


def model_choice(fit: Averaged, design: Design) -> Section:
    label = design_label(design.reliability, design.confidence)
    info = design.fit.data.info
    table = {info.label_of(name): list(map(exact, values)) for name, values in design.loads.items()}
    table["Average"] = list(map(number, design.lives.values))
    for name, member in fit.members.items():
        if not fit.weights[name] and "stress" not in design.loads:  # There are many.
            continue
        lives = member.design_life(**design.loads, **design.wanted)
        table[f"{name} ({fit.weights[name]:.0%})"] = list(map(number, lives.values))
    shares = fit.model_share(design.fit.life(**design.loads, probability=1 - design.reliability))
    table["Model doubt"] = [f"{share:.0%}" for share in shares.values]
    text = (
        f"The {label} life of the average, and of each model alone with its weight. "
        "The last column is the share "
        "of the doubt about that life which lies between the models. Where it is large, tests at "
        "that stress would tell them apart. A model that the tests speak clearly against loses "
        "its weight."
    )
    return Section("The choice of model", [text, pd.DataFrame(table)])
