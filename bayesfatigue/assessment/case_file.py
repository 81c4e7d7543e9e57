"""A case file: the loads, their mix, the assumptions, the evidence, the life and the target."""

import hashlib
import inspect
import math
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import scipy

from bayesfatigue.assessment.laws import assumptions
from bayesfatigue.damage import BELOW_LIMIT, RULES
from bayesfatigue.damage.evidence.demonstration import Rig
from bayesfatigue.damage.evidence.given import OPTIONS, Given
from bayesfatigue.damage.integration.periods import ends_of, usual_period
from bayesfatigue.damage.targets import InEachPeriod, target_of
from bayesfatigue.data import MEASURES
from bayesfatigue.data.reading import read_specimens
from bayesfatigue.errors import (
    InputError,
    check_choice,
    check_count,
    check_fraction,
    check_positive,
    is_number,
)
from bayesfatigue.loads.any_file import service_load
from bayesfatigue.loads.blocks import Histogram
from bayesfatigue.loads.duty import Duty
from bayesfatigue.loads.options import PLAIN, PREFIXED
from bayesfatigue.loads.random import RandomCycles
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.models.code_curve.model import CodeCurve
from bayesfatigue.results.sign_off import B10, Asked
from bayesfatigue.support.files import PathLike, existing_file
from bayesfatigue.support.text import exact
from bayesfatigue.views.sign_off_page import Paper

_TABLES = {
    "tests": ("file", *tuple(inspect.signature(read_specimens).parameters)[1:]),
    "curve": tuple(name for name in inspect.signature(CodeCurve).parameters if name != "priors"),
    "assumptions": (
        *("scale", "scale_scatter", "bias", "bias_scatter", "critical"),
        *("below_limit", "mean_stress", "tested_ratio", "rule"),
    ),
    "target": ("probability", "confidence", "reliability_index"),
    "equivalent_load": ("slope", "cycles"),
    "rig": tuple(own.name for own in fields(Rig)),
}
_TOP = ("title", "unit", "life", "every", "fleet", "lives", "period", "priors", "seed")
_NAMED = ("loads", "evidence")
_LOADS = {
    "file": ("file", *PREFIXED, *PLAIN),
    "weibull_shape": ("weibull_shape", "weibull_scale", "largest", "largest_in", "cycles"),
    "stress": ("stress", "cycles", "measure", "ratio", "stress_mean"),
}


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def _keys(table: Any, valid: Iterable[str], needed: Iterable[str] = ()) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"This must be a table of keys, not {table!r}.")
    for key in table:
        check_choice("key", key, valid)
    for key in needed:
        if key not in table:
            raise InputError(f"The key {key!r} is missing. Add it.")
    return dict(table)


def _path(folder: Path, name: Any) -> Path:
    if not isinstance(name, str):
        raise InputError(f"A file is named in quotes, not as {name!r}.")
    return existing_file(folder / Path(name).expanduser())


def _weibull(own: Mapping[str, Any]) -> tuple[ServiceLoad, str]:
    if set(own) - {"weibull_shape", "cycles"} not in ({"weibull_scale"}, {"largest", "largest_in"}):
        raise InputError(
            "Weibull ranges need weibull_scale; or else the range `largest`, and the cycles "
            "`largest_in` among which it is exceeded once."
        )
    check_positive(**own)
    shape, scale = own["weibull_shape"], own.get("weibull_scale")
    if scale is None:
        scale = own["largest"] / math.log(check_count("largest_in", own["largest_in"], 2)) ** (
            1 / shape
        )
    law, cycles = scipy.stats.weibull_min(shape, scale=scale), max(round(own["cycles"]), 1)
    words = f"{exact(cycles)} Weibull ranges of shape {shape:g} and scale {scale:.4g}"
    return RandomCycles(law, cycles=cycles, measure="range"), words


def _load(table: Any, folder: Path) -> tuple[ServiceLoad, str, Path | None]:
    """With its description and its file."""
    own = _keys(table, ("length", "share", *{k: 0 for keys in _LOADS.values() for k in keys}))
    if len(kinds := [kind for kind in _LOADS if kind in own]) != 1:
        raise InputError(f"A load has exactly one of the keys {', '.join(_LOADS)}.")
    own = {key: value for key, value in own.items() if key not in ("length", "share")}
    _keys(own, _LOADS[kinds[0]], ["cycles"] * (kinds != ["file"]))
    if "weibull_shape" in own:
        return *_weibull(own), None
    if "stress" in own:
        check_choice("measure", own.get("measure", "range"), MEASURES)
        own |= {key: [own[key]] for key in ("stress", "cycles") if not isinstance(own[key], list)}
        load = Histogram(**own)
        return load, f"{exact(load.cycles.sum())} cycles at the stresses typed", None
    name = own.pop("file")
    return service_load(path := _path(folder, name), own), name, path


def _rig_load(
    given: Any, loads: Mapping[str, ServiceLoad], folder: Path, files: list[Path]
) -> ServiceLoad | None:
    """One of the case's own by its name, or a table as for those. Its file joins the `files`."""
    if given is None:
        return None
    if isinstance(given, str):
        check_choice("load", given, loads)
        return loads[given]
    load, _, path = _load(_keys(given, {k: 0 for keys in _LOADS.values() for k in keys}), folder)
    files += [path] if path else []
    return load


def _evidence(
    tables: Any, loads: Mapping[str, ServiceLoad], folder: Path, files: list[Path]
) -> Iterator[Given]:
    if not (isinstance(tables, Mapping) and all(isinstance(t, Mapping) for t in tables.values())):
        raise InputError("Give each table of evidence a name, such as [evidence.fleet].")
    for name, table in tables.items():
        with _within(f"[evidence.{name}]"):
            own = _keys(table, ("file", "load", *OPTIONS), ["file"])
            files.append(path := _path(folder, own.pop("file")))
            load = _rig_load(own.pop("load", None), loads, folder, files)
        yield Given(path, load, own)


def _asked(top: Mapping[str, Any], tables: Mapping[str, Any], coded: bool) -> Asked:
    check_positive(life=top["life"])
    with _within("[target]"):
        target = target_of(**tables["target"]) if "target" in top else None
    yearly = str(top["unit"]).lower() in ("year", "years", "a", "yr")
    if isinstance(target, InEachPeriod) and not ("every" in top or yearly):
        raise InputError("A reliability index is for a period. Give its length as `every`.")
    usual = 1 if isinstance(target, InEachPeriod) else usual_period(top["life"])
    ends = ends_of(top["life"], every := top.get("every", usual))
    if isinstance(target, InEachPeriod) and not np.isclose(len(ends) * every, top["life"]):
        raise InputError("For a reliability index, the life must be a whole number of periods.")
    lives = top.get("lives", B10)
    shares = [
        check_fraction("lives", own) for own in (lives if isinstance(lives, list) else [lives])
    ]
    line = {"slope": tables["curve"].get("slope", 3) if coded else 5, **tables["equivalent_load"]}
    with _within("[equivalent_load]"):
        check_positive(**line)
    typed = (tables["assumptions"].get(name, 1) for name in ("scale", "bias"))
    return Asked(
        float(top["life"]),
        float(every),
        target,
        check_count("fleet", top["fleet"]) if "fleet" in top else None,
        tuple(shares) or (B10,),
        nominal=math.prod(own if is_number(own) else own[0] for own in typed),
        **line,
    )


@dataclass(frozen=True)
class CaseFile:
    paper: Paper
    duty: Duty
    assumed: dict[str, Any]
    """The arguments of `service_life`."""
    asked: Asked
    curve: dict[str, Any] | None
    """The arguments of `CodeCurve`."""
    tests: Path | None
    reading: dict[str, Any]
    priors: PathLike | None
    seed: int
    evidence: tuple[Given, ...]
    files: tuple[Path, ...]
    """That it reads, but for the tests."""

    @classmethod
    def read(cls, path: PathLike) -> Self:
        source = existing_file(path)
        try:
            content = tomllib.loads(text := source.read_text(encoding="utf-8-sig"))
        except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
            raise InputError(f"Cannot read {path} as TOML in UTF-8: {error}. Mend it.") from error
        with _within(f"In the case {path}"):
            return cls._of(content, text, source)

    @classmethod
    def _of(cls, content: dict[str, Any], text: str, source: Path) -> Self:
        top, folder = (
            _keys(content, (*_TOP, *_NAMED, *_TABLES), ("unit", "life", "loads")),
            source.parent,
        )
        if isinstance(top.get("tests"), str):
            top["tests"] = {"file": top["tests"]}
        tables = {}
        for name, valid in _TABLES.items():
            with _within(f"[{name}]"):
                needed = ["strength"] * (name == "curve" and name in top)
                tables[name] = _keys(top.get(name, {}), valid, needed)
        if not (isinstance(given := top["loads"], Mapping) and given):
            raise InputError("Give each load a table of its own, such as [loads.highway].")
        loads = {}
        for name, table in given.items():
            with _within(f"[loads.{name}]"):
                loads[name] = _load(table, folder)
        lengths, shares = (
            {name: own[key] for name, own in given.items() if key in own} or None
            for key in ("length", "share")
        )
        read = {name: own[0] for name, own in loads.items()}
        duty = Duty(top["unit"], read, lengths, shares, period=top.get("period"))
        with _within("[assumptions]"):
            assumed = assumptions(**tables["assumptions"])
            for key, valid in {"below_limit": BELOW_LIMIT, "rule": RULES}.items():
                check_choice(key, assumed.get(key, valid[0]), valid)
        with _within("[curve]"):
            curve = tables["curve"] if "curve" in top and CodeCurve(**tables["curve"]) else None
        reading, priors = tables["tests"], top.get("priors")
        tests = _path(folder, reading.pop("file")) if "file" in reading else None
        files = [source, *(own[2] for own in loads.values() if own[2])]
        if isinstance(priors, str) and Path(priors).suffix:
            files.append(priors := _path(folder, priors))
        words = {name: own[1] for name, own in loads.items()}
        paper = Paper(str(top.get("title", source.stem)), source.name, text, words)
        seed, asked = check_count("seed", top.get("seed", 1), 0), _asked(top, tables, bool(curve))
        evidence = tuple(_evidence(top.get("evidence", {}), read, folder, files))
        if "rig" in top:
            with _within("[rig]"):
                if not asked.target:
                    raise InputError("A rig test is planned to show a target. Give a [target].")
                load = _rig_load(tables["rig"].get("load"), read, folder, files)
                asked = replace(asked, rig=replace(Rig(**tables["rig"]), load=load))
        fitting = curve, tests, reading, priors, seed
        return cls(paper, duty, assumed, asked, *fitting, evidence, tuple(files))

    def on_paper(self, *more: object) -> Paper:
        """With the checksums of its files, and of these."""
        files = [
            *self.files,
            *(Path(own).expanduser() for own in more if isinstance(own, str | Path)),
        ]
        sums = [
            (own.name, hashlib.sha256(own.read_bytes()).hexdigest())
            for own in files
            if own.is_file()
        ]
        return replace(self.paper, checksums=tuple(dict.fromkeys(sums)))
