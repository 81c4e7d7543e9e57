"""Opening a saved fit."""

from bayesfatigue._files import PathLike
from bayesfatigue.errors import InputError
from bayesfatigue.fields.crack import CrackField
from bayesfatigue.inference import storage
from bayesfatigue.inference.crack_fit import CrackFit
from bayesfatigue.inference.fit import Fit


def load(path: PathLike) -> Fit | CrackFit:
    """Open a saved fit. Its warnings are raised again."""
    tree = storage.read_tree(path)
    try:
        fit = CrackFit(tree) if tree["field"].attrs["kind"] == CrackField.kind else Fit(tree)
        fit.summary()
    except InputError as error:
        raise InputError(f"Cannot open {path}: {error}") from error
    except (KeyError, TypeError, ValueError) as error:
        raise storage.damaged(path, error) from error
    fit._warn()
    return fit


def load_as[T: (Fit, CrackFit)](kind: type[T], path: PathLike) -> T:
    fit = load(path)
    if not isinstance(fit, kind):
        remedy = "`crack`" if isinstance(fit, CrackFit) else "`predict` or `damage`"
        raise InputError(f"{path} holds a fit of the model {fit.model}. Use the command {remedy}.")
    return fit
