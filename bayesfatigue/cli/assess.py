"""From a table of tests, and perhaps a load, to design values by the model average."""

import argparse
from dataclasses import replace
from typing import Any

from bayesfatigue.cli import damage, design, inspect, load_file, options, service
from bayesfatigue.cli import fit as fitting
from bayesfatigue.cli.output import Output
from bayesfatigue.damage.conversion import amplitude_varies, check_unit
from bayesfatigue.errors import InputError, check_count, doubts
from bayesfatigue.models.average.model import ModelAverage
from bayesfatigue.results.damage import Damage, course_of


def under_load(risk: Damage, notes: tuple[str, ...] = ()) -> list[Output]:
    read = Output(inspect.noted("The load:", notes), {"notes": [f"Load: {n}" for n in notes]})
    found = [*[read] * bool(notes), damage.described(risk)]
    return [*found, damage.by_small_cycles(risk)] if course_of(risk).varies else found


def _load(args: argparse.Namespace) -> Any:
    """The load's file is read as by `damage`, whose flags have the prefix `load-` here."""
    own = {name: getattr(args, f"load_{name}") for name in options.PREFIXED}
    own |= options.values(args, (*options.SIGNAL, *options.PSD, "duration", "mean"))
    if args.load is None:
        given = own | options.values(args, service.FLAGS)
        if args.repeat != 1 or any(value is not None for value in given.values()):
            raise InputError("Some options are for a load, but there is none. Give it with --load.")
        return None
    try:
        return load_file.service_load(argparse.Namespace(load=args.load, **own))
    except InputError as error:
        raise InputError(options.for_the_load(str(error))) from error


def run(args: argparse.Namespace) -> Output:
    repeat = check_count("repeat", args.repeat)
    data = fitting.checked_tests(args, args.load or args.file)
    load, setting = _load(args), service.setting(args)
    if load is not None:
        check_unit(load, data.info)
    fit = ModelAverage(args.priors).fit(data, **options.given(args, options.SAMPLING))
    found, risk = fitting.results(fit, args), None
    if load is not None:
        setting["below_limit"] = args.below_limit or (
            "haibach" if amplitude_varies(load) else "none"
        )
        setting |= {"repeat": repeat, "seed": fit.seed}
        risk = fit.damage(load, **setting)
        found += under_load(risk, tuple(load.notes))
        if args.allowable is not None:
            found.append(damage.allowable(fit, load, args.allowable, **setting))
    fitting.write(fit, args, risk)
    reworded = {text: options.for_the_load(text) for text in doubts(getattr(load, "notes", ()))}
    output = design.described(fit, found).with_files(*fitting.outputs(args))
    return replace(output, reworded=reworded)
