"""Prior sets: finding them, reading them and laying one over another."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bayesfatigue.errors import InputError, check_choice, check_positive, unknown
from bayesfatigue.sampling.distributions import LAWS, Distribution
from bayesfatigue.support.files import PathLike, existing_file

type PriorChoice = PathLike | Mapping[str, Any]

FORMAT = 1
NUMBERS = ("reference_stress",)
"""The keys that hold one positive number, and have no default."""

type Keys = Mapping[str, str | None]
"""A table's keys, each with its physical range, or None for a number."""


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


@cache
def _keys() -> dict[str, Keys]:
    """The default set defines the tables: their keys, and by its distributions their ranges."""
    content = tomllib.loads(_bundled()["default"].read_text(encoding="utf-8"))
    return {
        name: dict.fromkeys(NUMBERS)
        | {key: LAWS[entry["distribution"]].support for key, entry in table.items()}
        for name, table in content.items()
        if isinstance(table, dict)
    }


def resolve(table: str, choice: PriorChoice, numbers: Sequence[str]) -> Priors:
    """The priors of a model that takes these `numbers`. The default set fills what is left out."""
    own = {key: kind for key, kind in _keys()[table].items() if kind or key in numbers}
    keys = _keys() | {table: own}
    entries = _read(_bundled()["default"], keys)[table]
    overrides: dict[str, Any] = {}
    if isinstance(choice, Mapping):
        overrides = dict(choice)
        choice = overrides.pop("base", "default")
    path = _locate(choice)
    tables = _read(path, keys)
    if table not in tables:
        raise InputError(
            f"The prior set {path.name} has no [{table}] table, so it says nothing about this "
            "model. Add one, or choose another set."
        )
    entries |= tables[table] | _parse(table, overrides, own)
    changed = f", with {', '.join(overrides)} replaced" if overrides else ""
    laws = {k: v for k, v in entries.items() if isinstance(v, Distribution)}
    plain = {k: v for k, v in entries.items() if not isinstance(v, Distribution)}
    return Priors(name=path.stem + changed, distributions=laws, numbers=plain)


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


def _read(path: Path, keys: Mapping[str, Keys]) -> dict[str, dict[str, Any]]:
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
            check_choice("key", key, ("format", "description", *keys))
        return {name: _parse(name, content[name], keys[name]) for name in keys if name in content}
    except InputError as error:
        raise InputError(f"In the prior file {path}: {error}") from None


def _parse(table: str, entries: Any, keys: Keys) -> dict[str, Any]:
    if not isinstance(entries, Mapping):
        raise InputError(f"`{table}` must be a table. Start it with a line [{table}].")
    parsed: dict[str, Any] = {}
    for key, entry in entries.items():
        check_choice(f"{table} prior", key, keys)
        if support := keys[key]:
            parsed[key] = Distribution.parse(key, entry, support)
        else:
            check_positive(**{key: entry})
            parsed[key] = float(entry)
    return parsed
