"""The public surface, one fact per line. Run it at a release to extend tests/saved/surface.txt."""

import contextlib
import inspect
import io
import json
import re
import tempfile
import warnings
from pathlib import Path

import bayesfatigue as bf
from bayesfatigue.cli import main

SAVED = Path(__file__).parent / "saved"
FILES = {
    "tests.csv": bf.datasets.holmen().to_frame().to_csv(index=False),
    "steps.csv": "stress,runout\n300,0\n280,1\n300,0\n280,0\n260,1\n280,1\n",
    "series.csv": bf.datasets.holmen().to_frame().assign(heat=[*"ABC"] * 25).to_csv(index=False),
    "blocks.csv": "stress,cycles\n330,2000\n300,50000\n",
    "fleet.csv": "life,runout\n20,1\n",
    "case.toml": 'unit = "years"\nlife = 25\nfleet = 9\ncurve.strength = 90\nrig.parts = [3]\n'
    'loads.a = { stress = 90, cycles = 9e4 }\nevidence.a.file = "fleet.csv"\n'
    "target.probability = 0.01",
    "history.csv": "load\n600\n1100\n620\n1000\n610\n1150\n600\n",
}
RESULTS = "Fit$|Service|Assessment|Estimate|"
RESULTS += "Checks|Damage|Component|Mesh|Dispersion|Predictor|Plan|Standard|Comparison"
RUNS = (
    "inspect tests.csv",
    "fit tests.csv --seed 1",
    "classical tests.csv --intervals wald --stress 0.8",
    "classical tests.csv --method curves",
    "compare tests.csv --models weibull basquin --refits 0 --seed 1",
    "standard tests.csv --method characteristic",
    "staircase steps.csv --seed 1",
    "series series.csv --by heat --cycles 1e4 --seed 1 --draws 100",
    "plan knee-format-2.nc --stress 330",
    "crack crack-wander-format-2.nc --length 35 --measured-length 20 --within 1e4 --target 0.01",
    "predict weibull-format-1.nc --cycles 1e5",
    "cycles history.csv",
    "predict weibull-format-1.nc --stress 330 --cycles 1e5",
    "damage weibull-format-1.nc blocks.csv --allowable 0.01",
    "damage exponential-format-1.nc history.csv --repeat 1000",
    "assess --service case.toml",
)


def arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.VAR_KEYWORD:
            yield f"{name}(**)"
        elif argument.name != "self":
            yield f"{name}({argument.name})"
            if argument.kind is not argument.KEYWORD_ONLY:
                yield f"{name}({argument.name}) is at place {place}"
            if argument.default is not argument.empty:
                yield f"{name}({argument.name}) is optional"


def names():
    functions = inspect.getmembers(bf.datasets, inspect.isfunction)
    own = {f"datasets.{k}": v for k, v in functions if v.__module__ == bf.datasets.__name__}
    for name, value in ({name: getattr(bf, name) for name in bf.__all__} | own).items():
        if name.startswith("datasets._"):
            continue
        yield from arguments(name, value) if inspect.isfunction(value) else [name]
        if inspect.isclass(value) and not issubclass(value, Exception):
            # Users get results from the package, and do not construct them.
            made = not re.search(RESULTS, name)
            for key, member in inspect.getmembers(value):
                if key[0] != "_" or (made and key == "__init__"):
                    label, routine = f"{name}.{key}", inspect.isroutine(member)
                    yield from arguments(label, member) if routine and callable(member) else [label]


def printed(words):
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.suppress(SystemExit):
        main(words)
    return output.getvalue()


def flags():
    for command in re.findall(r"^    (\w+)", printed(["--help"]), re.M):
        for flag in re.findall(r"^  (--[\w-]+)", printed([command, "--help"]), re.M):
            yield f"{command} {flag}"


def keys(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(f"{prefix}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}.{key}"
            yield from keys(f"{prefix}.{key}", item)


def json_keys(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    paths = {path.name: str(path) for path in (*folder.iterdir(), *SAVED.iterdir())}
    for line in RUNS:
        words = [paths.get(word, word) for word in line.split()]
        yield from keys(f"{words[0]} --json ", json.loads(printed([*words, "--json"])))


def surface(folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.FatigueWarning)
        return {*names(), *flags(), *json_keys(folder)}


if __name__ == "__main__":
    record = SAVED / "surface.txt"
    with tempfile.TemporaryDirectory() as scratch:
        facts = surface(Path(scratch)).union(record.read_text(encoding="utf-8").splitlines())
    record.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
