"""What a command hands back: a readable text, the same as JSON, and an exit status."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

DONE, BAD_INPUT, FAILED_DIAGNOSTICS = 0, 2, 3


@dataclass(frozen=True)
class Output:
    text: str
    values: dict[str, Any]
    status: int = DONE
    brief: str | None = None
    """What is left of the text on one screen, if not all of it."""

    @property
    def short(self) -> str:
        return self.text if self.brief is None else self.brief

    def detail(self) -> "Output":
        """Only for those who ask."""
        return replace(self, brief="")

    def with_files(self, *names: object) -> "Output":
        written = "".join(f"\nWrote {name}" for name in names if name)
        end = "\n" * bool(written) + written
        return replace(self, text=self.text + end, brief=self.short + end)


def joined(*parts: Output) -> Output:
    """As paragraphs. The notes of later parts, which tell of the tests, come first."""
    values = {key: value for part in parts for key, value in part.values.items()}
    values["notes"] = [note for part in parts[::-1] for note in part.values.get("notes", ())]
    texts = [part.text for part in parts], [part.short for part in parts if part.short]
    text, brief = map("\n\n".join, texts)
    return Output(text, values, max(part.status for part in parts), brief)


def as_json(values: Mapping[str, Any]) -> str:
    return json.dumps(_strict(values), allow_nan=False)


def _strict(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become "inf" or "-inf", and null."""
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if hasattr(value, "item"):  # a NumPy or xarray scalar
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
