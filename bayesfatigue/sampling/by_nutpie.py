"""NUTS by nutpie on the compiled density. That takes a part of nutpie which is not public."""

import builtins
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.sampling.compiled import compiled
from bayesfatigue.sampling.settings import STATISTICS, Settings
from bayesfatigue.sampling.space import Space, Target
from bayesfatigue.support.progress import shows_progress

_RENAMED = {"lp": "logp", "tree_depth": "depth", "acceptance_rate": "mean_tree_accept"}
_RENAMED["reached_max_treedepth"] = "maxdepth_reached"
_JITTER, _CHECKED = 0.5, 9


class Changed(Exception):
    """This nutpie cannot be driven as the tested one is."""


class _LateArviz:
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("arviz"), name)


class _Loader(SourceFileLoader):
    """Of the module of nutpie that imports ArviZ and its plots, only to convert a trace.

    That takes longer than a fit. So that module alone imports it on first use, and `sys.modules`
    never holds anything but the real one.
    """

    @classmethod
    def find_spec(cls, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "nutpie.sample" else None
        if spec and type(spec.loader) is SourceFileLoader:
            spec.loader = cls(name, str(spec.origin))
        return spec

    def exec_module(self, module: ModuleType) -> None:
        def importing(name: str, *more: Any, **options: Any) -> Any:
            return _LateArviz() if name == "arviz" else __import__(name, *more, **options)

        vars(module)["__builtins__"] = vars(builtins) | {"__import__": importing}
        super().exec_module(module)


def _nutpie() -> Any:
    if {"arviz", "nutpie"} & set(sys.modules):
        return import_module("nutpie")
    sys.meta_path.insert(0, _Loader)
    try:
        return import_module("nutpie")
    finally:
        sys.meta_path.remove(_Loader)


def _model(space: Target, start: Floats, functions: tuple[Any, Any]) -> Any:
    """What `nutpie.sample` takes. Its one variable, `free`, is the sampler's position."""

    def initial_point(seed: int) -> Floats:
        return start + np.random.default_rng(seed).uniform(-_JITTER, _JITTER, len(start))

    size = len(space.labels)
    return _nutpie().compile_pymc.CompiledPyMCModel(
        compiled_logp_func=functions[0],
        compiled_expand_func=functions[1],
        initial_point_func=initial_point,
        user_data=space.packed(),
        n_expanded=size,
        shape_info=(["free"], [slice(0, size)], [(size,)]),
        _n_dim=size,
        _shapes={"free": (size,)},
        _coords={},
        dims={},
        shared_data={},
        shared_var_keys={},
        logp_func=None,
        expand_func=None,
    )


def _sampled(
    model: Any, space: Target, settings: Settings, progress: bool | None
) -> dict[str, Any]:
    # A blocking call would swallow Ctrl-C and return the unfinished chains as if they were whole.
    sampler = _nutpie().sample(
        model,
        draws=settings.draws * settings.thin,
        tune=settings.tune,
        chains=settings.chains,
        seed=settings.seed,
        target_accept=settings.target_accept,
        **space.adaptation,
        maxdepth=8,
        save_warmup=False,
        progress_bar=shows_progress(progress),
        blocking=False,
        return_raw_trace=True,
    )
    try:
        draws, stats = sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    except RuntimeError as error:
        raise InputError(
            f"The sampler could not run ({str(error).splitlines()[0]}). Look for a mistyped stress "
            "or life, or a prior that rules out the data."
        ) from error

    def column(chains: Any, name: str) -> Any:
        return np.array([chain.column(name).to_pylist()[settings.tune :] for chain in chains])

    found = {name: column(stats, _RENAMED.get(name, name)) for name in STATISTICS}
    return found | {"free": column(draws, "free")}


def trace_by_nutpie(
    space: Target, start: Floats, settings: Settings, progress: bool | None
) -> dict[str, Any]:
    """The free numbers and the statistics after tuning, by chain and draw."""
    functions = compiled(space, progress)
    try:
        trace = _sampled(_model(space, start, functions), space, settings, progress)
    except InputError:
        raise
    except (ImportError, AttributeError, TypeError, LookupError, ValueError) as error:
        raise Changed(f"{type(error).__name__}: {error}") from error
    if trace["free"].shape != (settings.chains, settings.draws * settings.thin, len(start)):
        raise Changed("its trace has another shape")
    if isinstance(space, Space):
        with np.errstate(all="ignore"):
            gaps = trace["lp"][0, -_CHECKED:] - space.log_posterior(trace["free"][0, -_CHECKED:])
        if np.median(abs(gaps - np.median(gaps))) > 0.01:
            raise Changed("it has sampled another density")
    return trace
