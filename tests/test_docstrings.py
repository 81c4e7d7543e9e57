"""Every public name has a docstring in the NumPy form, and its example runs."""

import ast
import doctest
import functools
import inspect
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from surface import RESULTS

import bayesfatigue as bf
from bayesfatigue.loads.schedule import ServiceLoad
from bayesfatigue.models.base import Specification

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
PROPERTY = property, functools.cached_property

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")


def code_of(member):
    """The function behind a property, a class method or a static one."""
    inner = (getattr(member, name, None) for name in ("fget", "func", "__func__"))
    return next(filter(inspect.isfunction, inner), member)


def is_ours(value):
    defined = inspect.isfunction(value) or inspect.isclass(value)
    return defined and value.__module__.startswith("bayesfatigue.")


def public():
    """By the name under which each is defined, so that an inherited member counts once."""
    named = [getattr(bf, name) for name in bf.__all__]
    named += [getattr(bf.datasets, name) for name in bf.datasets.__all__]
    members = [
        inspect.getattr_static(kind, name)
        for kind in filter(inspect.isclass, named)
        for name in dir(kind)
        if not name.startswith("_")
    ]
    return {code_of(own).__qualname__: own for own in named + members if is_ours(code_of(own))}


PUBLIC = public()


def docstring(name):
    """Its own: an inherited one would describe something else."""
    return inspect.cleandoc(code_of(PUBLIC[name]).__doc__ or "")


def sections(text):
    """By their headings. What comes before the first is under ""."""
    parts = ["", *re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", text)]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    assert not re.search(r"^\S.*$(?!\n    \S)", section, re.M), "An entry has no description."
    return [name for line in re.findall(r"^\S.*", section, re.M) for name in line.split(", ")]


def parameters(function):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    found = inspect.signature(function).parameters.values()
    return [stars.get(own.kind, "") + own.name for own in found if own.name not in ("self", "cls")]


def attributes(kind):
    """The public ones that the class itself declares or assigns."""
    assigned = {
        node.attr
        for node in ast.walk(ast.parse(inspect.getsource(kind)))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }
    return {name for name in {*assigned, *inspect.get_annotations(kind)} if name[0] != "_"}


def examples(name):
    return doctest.DocTestParser().get_examples(docstring(name))


def needs_only_a_summary(name):
    """A property, or a load's `schedule`, which is for the damage engine."""
    owner, _, member = name.rpartition(".")
    plumbing = member == "schedule" and issubclass(PUBLIC.get(owner, object), ServiceLoad)
    return plumbing or isinstance(PUBLIC[name], PROPERTY)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_its_sections(name):
    own, found = code_of(PUBLIC[name]), sections(docstring(name))
    assert found[""], "It has no summary."
    if needs_only_a_summary(name):
        return
    assert ">>> " in found.get("Examples", ""), "It has no example."
    if inspect.isclass(own) and issubclass(own, Exception):
        return
    # Users get results from the package, and do not construct them.
    is_result = inspect.isclass(own) and re.search(RESULTS, name)
    if "Parameters" in found or not is_result:
        assert sorted(entries(found.get("Parameters", ""))) == sorted(parameters(own))
    if is_result:
        assert attributes(own) <= set(entries(found.get("Attributes", "")))
    if inspect.isfunction(own):
        assert ("Returns" in found) == (own.__annotations__["return"] is not None)
    elif issubclass(own, Specification):
        assert "\n\n    " in found[""], "A model states its equation, as an indented block."
        assert "References" in found


class WhereShown(doctest.OutputChecker):
    """Compares only the output that an example shows. Sampled numbers differ between processors."""

    def check_output(self, want, got, optionflags):
        return not want or super().check_output(want, got, optionflags)


def run(example, names):
    test, report = doctest.DocTest([example], {}, "example", None, None, None), []
    test.globs = names
    runner = doctest.DocTestRunner(WhereShown(), verbose=False, optionflags=doctest.ELLIPSIS)
    if runner.run(test, out=report.append, clear_globs=False).failed:
        pytest.fail("".join(report), pytrace=False)


@pytest.fixture(scope="module")
def made():
    """What each assignment gave, by its source and its inputs, so that a fit is made once."""
    return {}


@pytest.fixture
def among_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    yield
    plt.close("all")


@pytest.mark.slow
@pytest.mark.usefixtures("among_the_examples")
@pytest.mark.parametrize("name", [n for n in PUBLIC if examples(n) or not needs_only_a_summary(n)])
def test_an_example_runs(name, made):
    assert examples(name), "It has no example."
    names = {"bf": bf}
    for example in examples(name):
        match ast.parse(example.source).body:
            case [ast.Assign(targets=[ast.Name(id=target)], value=value)]:
                inputs = [names.get(own.id) for own in ast.walk(value) if isinstance(own, ast.Name)]
                key = example.source, *map(id, inputs)
                if key not in made:
                    run(example, names)
                    made[key] = names[target], inputs  # Kept, so that no id is used again.
                names[target] = made[key][0]
            case _:
                run(example, names)
