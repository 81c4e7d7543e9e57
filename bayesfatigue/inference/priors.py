"""Prior sets: finding them, reading them and laying one over another."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesfatigue._files import PathLike, existing_file
from bayesfatigue.errors import InputError, check_choice, is_number, unknown
from bayesfatigue.inference.distributions import POSITIVE, REAL, UNIT, Distribution

type PriorChoice = PathLike | Mapping[str, Any]

FORMAT = 1
NUMBER = "one positive number"

_LINE = {"reference_stress": NUMBER, "log_life": REAL, "slope": POSITIVE, "scatter": POSITIVE}
# For each table of a prior file, its keys and their physical ranges.
TABLES: dict[str, dict[str, str]] = {
    "weibull": {**_LINE, "curvature": POSITIVE, "inverse_shape": UNIT},
    "coffin-manson": dict.fromkeys(
        ("elastic", "elastic_exponent", "plastic", "plastic_exponent", "scatter"), POSITIVE
    ),
    "basquin": _LINE,
    "random-fatigue-limit": {**_LINE, "limit": UNIT, "limit_scatter": POSITIVE},
    "crack-growth": {
        "log_length": REAL,
        **dict.fromkeys(("slope", "scatter", "curvature", "noise"), POSITIVE),
        "inverse_shape": UNIT,
    },
    "mean-stress": {
        "reference_stress": NUMBER,
        "log_life": REAL,
        "scatter": POSITIVE,
        "life_gain": POSITIVE,
        "life_gain_min": UNIT,
        "life_gain_max": UNIT,
        "curvature": POSITIVE,
        "curvature_min": UNIT,
        "curvature_max": UNIT,
        "min_weight": UNIT,
        "inverse_shape": UNIT,
    },
}


@dataclass(frozen=True)
class Priors:
    """One model's priors, complete and checked."""

    name: str
    distributions: Mapping[str, Distribution]
    numbers: Mapping[str, float]

    def as_dict(self) -> dict[str, Any]:
        """In the form that a model's `priors` argument takes."""
        return {**self.numbers, **{key: d.as_dict() for key, d in self.distributions.items()}}


def _bundled() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    # A wheel holds the sets inside the package, a checkout beside it.
    folder = package / "priors" if (package / "priors").is_dir() else package.parent / "priors"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def resolve(table: str, choice: PriorChoice) -> Priors:
    """The priors of one model. Whatever `choice` leaves out comes from the default set."""
    entries = _read(_bundled()["default"])[table]
    overrides: dict[str, Any] = {}
    if isinstance(choice, Mapping):
        overrides = dict(choice)
        choice = overrides.pop("base", "default")
    path = _locate(choice)
    tables = _read(path)
    if table not in tables:
        raise InputError(
            f"The prior set {path.name} has no [{table}] table, so it says nothing about this "
            "model. Add one, or choose another set."
        )
    entries |= tables[table] | _parse(table, overrides)
    changed = f", with {', '.join(overrides)} replaced" if overrides else ""
    return Priors(
        name=path.stem + changed,
        distributions={k: v for k, v in entries.items() if isinstance(v, Distribution)},
        numbers={k: v for k, v in entries.items() if not isinstance(v, Distribution)},
    )


def _locate(choice: object) -> Path:
    if not isinstance(choice, str | os.PathLike):
        raise InputError(f"priors must be a set's name, a TOML file or a dict, not {choice!r}.")
    bundled = _bundled()
    if isinstance(choice, str):
        if choice in bundled:
            return bundled[choice]
        if not Path(choice).suffix and not Path(choice).exists():
            raise unknown("prior set", choice, [*bundled, "the path of a TOML file"])
    return existing_file(choice)


def _read(path: Path) -> dict[str, dict[str, Any]]:
    """Every table is checked, so a misspelling is found whichever model is being fitted."""
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"Cannot read {path} as TOML in UTF-8: {error}. Correct it.") from error
    try:
        version = content.pop("format", FORMAT)
        if version != FORMAT:
            raise InputError(
                f"Its format is {version!r}, and this release reads format {FORMAT}. "
                "Upgrade bayesfatigue."
            )
        for key in content:
            check_choice("key", key, ("format", "description", *TABLES))
        return {table: _parse(table, content[table]) for table in TABLES if table in content}
    except InputError as error:
        raise InputError(f"In the prior file {path}: {error}") from None


def _parse(table: str, entries: Any) -> dict[str, Any]:
    if not isinstance(entries, Mapping):
        raise InputError(f"`{table}` must be a table. Start it with a line [{table}].")
    parsed: dict[str, Any] = {}
    for key, entry in entries.items():
        check_choice(f"{table} prior", key, TABLES[table])
        if TABLES[table][key] != NUMBER:
            parsed[key] = Distribution.parse(key, entry, TABLES[table][key])
        elif is_number(entry) and 0 < entry < math.inf:
            parsed[key] = float(entry)
        else:
            raise InputError(f"{key} must be {NUMBER}, not {entry!r}.")
    return parsed
