"""Prior sets: finding them, reading them and laying one over another."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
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
CRITICAL = "critical"
"""The table of the damage rule's error, which any model's priors may hold beside their own."""
_NESTED = "average"

type Keys = Mapping[str, str | None]
"""A table's keys, each with its physical range, or None for a number."""


@dataclass(frozen=True)
class Priors:
    """One model's priors, complete and checked."""

    name: str
    distributions: Mapping[str, Distribution]
    numbers: Mapping[str, float]
    members: Mapping[str, "Priors"] = field(default_factory=dict)
    """Of an average, which has no others."""
    critical: Mapping[str, Any] | None = None
    """The table `CRITICAL`, in the form of `as_dict`, if it differs from the default."""

    def as_dict(self) -> dict[str, Any]:
        """In the form that a model's `priors` argument takes."""
        tables: dict[str, Distribution | Priors] = {**self.distributions, **self.members}
        found = {**self.numbers, **{key: table.as_dict() for key, table in tables.items()}}
        return found | ({CRITICAL: deepcopy(self.critical)} if self.critical else {})


def _bundled() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    # A wheel holds the sets inside the package, a checkout beside it.
    folder = package / "priors" if (package / "priors").is_dir() else package.parent / "priors"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _flat(content: Mapping[str, Any]) -> dict[str, Any]:
    """A file's tables, with an average's under their full names, such as "average.knee"."""
    if not isinstance(members := content.get(_NESTED), Mapping):
        return dict(content)
    others = {name: table for name, table in content.items() if name != _NESTED}
    return others | {f"{_NESTED}.{name}": table for name, table in members.items()}


@cache
def _defaults() -> dict[str, Any]:
    """The default set, with the learned one for the models that it leaves out."""
    texts = (_bundled()[name].read_text(encoding="utf-8") for name in ("learned", "default"))
    tables = {name: t for text in texts for name, t in _flat(tomllib.loads(text)).items()}
    return {name: table for name, table in tables.items() if isinstance(table, dict)}


@cache
def _keys() -> dict[str, Keys]:
    """The defaults define the tables: their keys, and by their distributions their ranges."""

    def support(entry: Any) -> str | None:
        return LAWS[entry["distribution"]].support if isinstance(entry, dict) else None

    return {
        name: dict.fromkeys(NUMBERS * (name != CRITICAL))
        | {key: support(entry) for key, entry in table.items()}
        for name, table in _defaults().items()
    }


def resolve(table: str, choice: PriorChoice, numbers: Sequence[str]) -> Priors:
    """The priors of a model that takes these `numbers`. The default set fills what is left out."""
    if table not in _keys():
        raise InputError(
            f"The bundled priors have no table {table!r}. For a model of your own, subclass "
            "CurveModel, which states its priors in the class."
        )
    own = {key: kind for key, kind in _keys()[table].items() if kind or key in numbers}
    keys = _keys() | {table: own}
    name, tables, overrides, critical = _chosen(choice, keys, [table])
    return replace(_layered(name, table, tables, overrides, own), critical=critical)


def resolve_own(table: str, defaults: Mapping[str, Any], choice: PriorChoice) -> Priors:
    """The priors of a user's model, whose class gives the `defaults`."""
    keys: dict[str, str | None] = {}
    for key, entry in defaults.items():
        law = entry.get("distribution") if isinstance(entry, Mapping) else "normal"
        check_choice(f"distribution for {key}", law, LAWS)
        keys[key] = LAWS[str(law)].support
    name, tables, overrides, critical = _chosen(choice, _keys() | {table: keys}, [table])
    laws = _parse(table, defaults, keys) | tables.get(table, {}) | _parse(table, overrides, keys)
    return Priors(name, laws, {}, critical=critical)


def joined(parts: Sequence[Priors]) -> Priors:
    """Several tables' priors as one model's. A later number replaces an earlier one."""
    laws = {key: law for part in parts for key, law in part.distributions.items()}
    numbers = {key: value for part in parts for key, value in part.numbers.items()}
    return Priors(parts[0].name, laws, numbers)


def resolve_joined(names: Sequence[str], choice: PriorChoice) -> Priors:
    """The priors of a model that draws on several tables. A dict mixes their keys."""
    name, tables, overrides, critical = _chosen(choice, _keys(), names)
    for key in overrides:
        check_choice(f"{names[-1]} prior", key, {k: 0 for own in names for k in _keys()[own]})
    parts = []
    for table in names:
        own = {key: entry for key, entry in overrides.items() if key in _keys()[table]}
        parts.append(_layered(name, table, tables, own, _keys()[table]))
    return replace(joined(parts), critical=critical)


def resolve_members(table: str, choice: PriorChoice, members: Sequence[str]) -> Priors:
    """The priors of an average, which has a table for each member."""
    own = {member: f"{table}.{member}" for member in members}
    name, tables, overrides, critical = _chosen(choice, _keys(), list(own.values()))
    for member, entries in overrides.items():
        check_choice("member of the average", member, members)
        if not isinstance(entries, Mapping):
            raise InputError(f"The priors of {member} must be a dict, not {entries!r}.")
    each = {
        member: _layered(name, full, tables, overrides.get(member, {}), _keys()[full])
        for member, full in own.items()
    }
    return Priors(name, {}, {}, each, critical)


def _chosen(
    choice: PriorChoice, keys: Mapping[str, Keys], wanted: Sequence[str]
) -> tuple[str, dict[str, dict[str, Any]], dict[str, Any], dict[str, Any] | None]:
    """A name for the choice, its set's tables, what it replaces in those, and its `critical`."""
    overrides: dict[str, Any] = {}
    if isinstance(choice, Mapping):
        overrides = dict(choice)
        choice = overrides.pop("base", "default")
    path = _locate(choice)
    tables = _read(path, keys)
    if not (
        set(wanted) & set(tables) or set(tables) == {CRITICAL} or path == _bundled()["default"]
    ):
        named = " or ".join(f"[{table}]" for table in wanted)
        raise InputError(
            f"The prior set {path.name} has no {named} table, so it says nothing about this "
            "model. Add one, or choose another set."
        )
    changed = f", with {', '.join(map(str, overrides))} replaced" if overrides else ""
    own = _layered("", CRITICAL, tables, overrides.pop(CRITICAL, {}), keys[CRITICAL]).as_dict()
    usual = _layered("", CRITICAL, {}, {}, keys[CRITICAL]).as_dict()
    return path.stem + changed, tables, overrides, None if own == usual else own


def _layered(
    name: str, table: str, tables: Mapping[str, Any], overrides: Mapping[str, Any], keys: Keys
) -> Priors:
    entries = _parse(table, _defaults()[table], keys) | tables.get(table, {})
    entries |= _parse(table, overrides, keys)
    laws = {k: v for k, v in entries.items() if isinstance(v, Distribution)}
    return Priors(name, laws, {k: v for k, v in entries.items() if k not in laws})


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
        content = _flat(tomllib.loads(path.read_text(encoding="utf-8-sig")))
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
