"""Give a part's failure probability and hot spots, from a saved fit, its mesh and its channels."""

import argparse

from bayesfatigue.assessment.laws import assumptions
from bayesfatigue.cli import options
from bayesfatigue.errors import InputError, check_fraction
from bayesfatigue.loads.channel_files import drives_by_name, read_channels
from bayesfatigue.meshes.mesh import read_mesh
from bayesfatigue.meshes.writing import check_vtu
from bayesfatigue.models.saved import load_as
from bayesfatigue.results.fit import Fit
from bayesfatigue.support.files import check_outputs
from bayesfatigue.views import component, risk
from bayesfatigue.views.output import Output, joined
from bayesfatigue.views.summaries import noted, status_of


def run(args: argparse.Namespace) -> Output:
    check_outputs([args.fit, args.mesh, args.channels], [args.out, args.report])
    if args.out:
        check_vtu(args.out)
    if args.allowable is not None:
        check_fraction("allowable", args.allowable)
    if len(drives := dict(args.drive or ())) < len(args.drive or ()):
        raise InputError("--drive names one load case twice. Give each case one channel.")
    case = assumptions(**options.values(args, options.SERVICE), rule=args.rule)
    case = {name: value for name, value in case.items() if value is not None}
    fit, mesh = (
        load_as(Fit, args.fit),
        read_mesh(args.mesh, order=args.order, thickness=args.thickness),
    )
    how = options.values(args, options.CHANNELS)
    drives = drives or drives_by_name(args.channels, mesh.cases, **how)
    channels = read_channels(args.channels, drives, **how)
    asked = options.values(args, ("repeat", "specimen_size", "stress", "over"))
    part = fit.component(mesh, channels, **asked, **case)
    outputs = [component.described(part)]
    if args.allowable is not None:
        factor = part.service.allowable_scale(args.repeat, args.allowable)
        outputs.append(risk.allowable(factor, args.allowable))
    if args.out:
        part.export(args.out)
    if args.report:
        fit.report(args.report, load=part)
    read = {args.mesh: mesh.notes, args.channels: channels.attrs["notes"]}
    text = "\n".join(noted(f"{name}:", notes) for name, notes in read.items())
    notes = [note for own in read.values() for note in own]
    found = joined(*outputs, Output(text, {"notes": notes}, status_of(fit)))
    return found.with_files(args.out, args.report)
