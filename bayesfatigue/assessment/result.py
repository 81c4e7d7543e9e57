"""The result of `assess`, of which the command's text, its JSON and its report are views."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bayesfatigue.results.damage import Damage
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.service import ServiceLife
from bayesfatigue.support.files import PathLike
from bayesfatigue.views.output import Output, as_json


@dataclass(frozen=True, eq=False)
class Assessment:
    """The result of `assess`. Printed, it is the command's text.

    Attributes
    ----------
    fit
        The fit of the tests.
    damage
        Under the load; None without one.
    service
        The life under a case file's duty; None without one.
    warnings
        All that were raised.

    Examples
    --------
    >>> found = bf.assess("welds.csv", load="year.csv", repeat=25, seed=1)
    >>> print(found)
    >>> found.damage.predictive_probability
    """

    fit: Fit
    damage: Damage | None
    warnings: tuple[str, ...]
    _output: Output = field(repr=False)
    _write: Callable[[PathLike], None] = field(repr=False)
    service: ServiceLife | None = None

    def __repr__(self) -> str:
        return self._output.text

    def to_dict(self) -> dict[str, Any]:
        """The values that the command prints with `--json`.

        Returns
        -------
        dict

        Examples
        --------
        >>> found = bf.assess("welds.csv", load="year.csv", repeat=25, seed=1)
        >>> found.to_dict()["failure_probability"]["mean"]
        """
        return dict(json.loads(as_json({**self._output.values, "warnings": self.warnings})))

    def report(self, path: PathLike) -> None:
        """Write the self-contained HTML report.

        Parameters
        ----------
        path
            The file to write.

        Examples
        --------
        >>> found = bf.assess("welds.csv", load="year.csv", repeat=25, seed=1)
        >>> found.report("welds.html")
        """
        self._write(path)


def output_of(assessment: Assessment) -> Output:
    return assessment._output  # noqa: SLF001
