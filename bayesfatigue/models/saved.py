"""Finding a model by its name, and opening a saved fit."""

from importlib import import_module
from typing import Any

from bayesfatigue.errors import InputError
from bayesfatigue.models import MODELS, OTHERS
from bayesfatigue.results import storage
from bayesfatigue.results.families import Family, family
from bayesfatigue.results.posterior import Posterior, announced
from bayesfatigue.results.record import family_of
from bayesfatigue.support.files import PathLike

_COMMANDS = {"crack-growth": "`crack`", "staircase": "`staircase`"}


def defined(name: str) -> Family:
    """A model's family. A model hands itself down when its module is imported."""
    if module := (MODELS | OTHERS).get(name):
        import_module(f"bayesfatigue.models.{module}")
    return family(name)


def load(path: PathLike) -> Any:
    """Open a saved fit. Its warnings are raised again.

    Parameters
    ----------
    path
        A file that `save` wrote. It holds no code, so a model of your own must be defined first.

    Returns
    -------
    Fit, StaircaseFit or CrackFit

    Examples
    --------
    >>> fit = bf.ModelAverage().fit("welds.csv", seed=1)
    >>> fit.save("welds.nc")
    >>> bf.load("welds.nc").design_life(150)
    """
    tree = storage.read_tree(path, defined)
    try:
        fit = family_of(tree).result(tree)
    except InputError as error:
        raise InputError(f"Cannot open {path}: {error}") from error
    except (KeyError, TypeError, ValueError) as error:
        raise storage.damaged(path, error) from error
    return announced(fit)


def load_as[T: Posterior](kind: type[T] | tuple[type[T], ...], path: PathLike) -> T:
    fit = load(path)
    if not isinstance(fit, kind):
        remedy = _COMMANDS.get(fit.model, "`predict` or `damage`")
        raise InputError(f"{path} holds a fit of the model {fit.model}. Use the command {remedy}.")
    return fit
