"""Each command's purpose and flags. It is run by the module of its name, which loads only then."""

import argparse

from bayesfatigue.cli import options
from bayesfatigue.customary import CLASSING_CYCLES, STANDARDS
from bayesfatigue.damage import EQUIVALENT_STRESSES, EXTENTS, RULES
from bayesfatigue.models import MODELS
from bayesfatigue.models.crack import FORMS
from bayesfatigue.models.weibull import METHODS
from bayesfatigue.results import INTERVALS

type Parser = argparse.ArgumentParser


def _demo(parser: Parser) -> None:
    parser.add_argument("--out", metavar="DIR", default="demo", help="(default: demo)")


def _assess(parser: Parser) -> None:
    text = "a table of tests: stress, cycles, runout. A case file may name it instead"
    parser.add_argument("file", metavar="FILE", nargs="?", help=text)
    text = "a case file: loads, mix, assumptions, fleet, life and target"
    parser.add_argument("--service", metavar="CASE.toml", help=text)
    text = "also print every assumption, the risk along the load, and the parameters"
    parser.add_argument("--details", action="store_true", help=text)
    options.add_reading(parser, options.SPECIMENS)
    parser.add_argument("--load", help="blocks, a rainflow table, a history or a PSD")
    parser.add_argument("--repeat", metavar="K", type=float, default=1, help="apply it K times")
    options.add_results(parser)
    options.add_design(parser)
    options.add_service(parser, "learned", "haibach, if the amplitude varies")
    options.add_load_reading(parser, prefixed=True)
    options.add_psd(parser)
    options.add_sampling(parser)


def _inspect(parser: Parser) -> None:
    options.add_specimens(parser)


def _fit(parser: Parser) -> None:
    options.add_specimens(parser)
    options.add_model(parser)
    options.add_results(parser)
    options.add_design(parser)
    options.add_sampling(parser)


def _predict(parser: Parser) -> None:
    # The file may follow a list of numbers, so the command itself tells them apart.
    parser.add_argument("fit", metavar="F.nc", nargs="?", help="a fit saved by `fit --out`")
    parser.add_argument("--stress", metavar="S", nargs="+", help="in the unit of the tests")
    for flag in ("--stress-min", "--stress-max"):
        parser.add_argument(flag, metavar="S", nargs="+", help="for a σmin/σmax model")
    text = "with a stress, for a failure probability; alone, for a strength"
    parser.add_argument("--cycles", metavar="N", nargs="+", help=text)
    text = "of a σmin/σmax model's strength (default: each tested series)"
    parser.add_argument("--ratio", metavar="R", type=float, help=text)
    options.add_size(parser)
    options.add_design(parser)


def _damage(parser: Parser) -> None:
    parser.add_argument("fit", metavar="F.nc", help="a fit saved by `fit --out`")
    parser.add_argument("load", metavar="LOAD", help="blocks, a rainflow table, a history or a PSD")
    parser.add_argument("--rule", choices=RULES, default="recursion", help="(default: recursion)")
    parser.add_argument("--repeat", metavar="K", type=float, default=1, help="apply it K times")
    parser.add_argument("--exact", action="store_true", help="never condense a long load")
    parser.add_argument("--target", metavar="P", type=float, help="also give the repeats to P")
    options.add_size(parser)
    options.add_service(parser, "1", "none")
    parser.add_argument("--export", metavar="F", help="write the table as .csv or .xlsx")
    options.add_load_reading(parser, prefixed=False)
    parser.add_argument("--report", metavar="F.html", help="write a report with this load")
    psd = options.add_psd(parser)
    psd.add_argument("--seed", metavar="N", type=int, help="makes the result repeatable")
    used = parser.add_argument_group("a used part")
    used.add_argument("--earlier-load", metavar="LOAD", help="what it has borne already")
    used.add_argument(
        "--initial-probability", metavar="P", type=float, help="its failure probability so far"
    )


def _component(parser: Parser) -> None:
    parser.add_argument("fit", metavar="F.nc", help="a fit saved by `fit --out`")
    text = "a tensor for each unit load case: .vtu, .xdmf, .vmap, .frd or .rst"
    parser.add_argument("mesh", metavar="MESH", help=text)
    text = "a table or a recording, with a channel named after each case that it drives"
    parser.add_argument("channels", metavar="CHANNELS", help=text)
    text = "if they are named otherwise: a case, and its channel. May be repeated"
    parser.add_argument("--drive", metavar=("CASE", "CHANNEL"), nargs=2, action="append", help=text)
    parser.add_argument("--repeat", metavar="K", type=float, default=1, help="apply them K times")
    text = "the specimen's stressed volume or area, in the mesh's unit"
    parser.add_argument("--specimen-size", metavar="V", type=float, help=text)
    parser.add_argument("--stress", choices=EQUIVALENT_STRESSES, help="(default: mises)")
    parser.add_argument("--over", choices=EXTENTS, help="the weakest link's (default: volume)")
    parser.add_argument("--rule", choices=RULES, default="recursion", help="(default: recursion)")
    parser.add_argument("--out", metavar="F.vtu", help="write each element's risk, for ParaView")
    parser.add_argument("--report", metavar="F.html", help="write a report with the hot spots")
    options.add_service(parser, "1", "none")
    mesh = parser.add_argument_group("reading the mesh")
    mesh.add_argument("--order", help='of a tensor\'s components, such as "xx yy zz xy xz yz"')
    mesh.add_argument("--thickness", metavar="T", type=float, help="of the shells")
    options.add_reading(parser, options.CHANNELS)


def _compare(parser: Parser) -> None:
    options.add_specimens(parser)
    parser.add_argument("--models", nargs="+", choices=MODELS, metavar="M", help=", ".join(MODELS))
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="for the design lives")
    parser.add_argument("--refits", metavar="N", type=int, default=20, help="at most (default: 20)")
    parser.add_argument("--seed", metavar="N", type=int, help="makes the result repeatable")
    options.add_design(parser)


def _cycles(parser: Parser) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a table of loads, or a rig's recording")
    options.add_reading(parser, options.HISTORY)
    parser.add_argument("--repeated", action="store_true", help="count a pass after the first")


def _classical(parser: Parser) -> None:
    options.add_specimens(parser)
    text = f"{', '.join(METHODS)}; cell-mle for exponential; curves ranks the literature's S-N "
    text += "curves (default: mle)"
    parser.add_argument("--method", metavar="M", default="mle", help=text)
    parser.add_argument("--intervals", choices=INTERVALS, help="add 90%% intervals")
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="add 10%% lives here")
    parser.add_argument("--seed", metavar="N", type=int, help="of the bootstrap")
    options.add_model(parser)


def _standard(parser: Parser) -> None:
    options.add_specimens(parser)
    parser.add_argument("--method", choices=STANDARDS, default="e739", help="(default: e739)")
    parser.add_argument("--slope", metavar="M", type=float, help="a fixed one, for the bounds")
    parser.add_argument("--quadratic", action="store_true", help="for the tolerance bound")
    text = "(default: 0.9; for characteristic 0.95)"
    parser.add_argument("--reliability", metavar="R", type=float, help=text)
    text = "(default: 0.9; for characteristic 0.75, and for E739's band 0.95)"
    parser.add_argument("--confidence", metavar="C", type=float, help=text)
    text = "Student's bound on one more test, in place of a confidence"
    parser.add_argument("--predictive", action="store_true", help=text)
    parser.add_argument("--stress", metavar="S", type=float, nargs="+", help="for the lives")


def _staircase(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of stress and runout; or F.nc")
    options.add_reading(parser, options.OUTCOMES)
    options.add_saving(parser)
    options.add_design(parser)
    options.add_sampling(parser)


def _series(parser: Parser) -> None:
    options.add_specimens(parser)
    text = "the column that names the series; a workbook may have a sheet for each instead"
    parser.add_argument("--by", metavar="COLUMN", help=text)
    text = "the life at which strengths are compared (default: 2e6)"
    parser.add_argument("--cycles", metavar="N", type=float, default=CLASSING_CYCLES, help=text)
    parser.add_argument("--priors", help="a prior set's name, or a TOML file")
    parser.add_argument("--out", metavar="DIR", help="save each series' fit, and the next batch's")
    options.add_plot(parser, "the series together")
    options.add_design(parser)
    options.add_sampling(parser)


def _plan(parser: Parser) -> None:
    parser.add_argument("fit", metavar="F.nc", help="a saved fit, or a saved staircase")
    parser.add_argument("--stress", metavar="S", type=float, help="narrow the design life here")
    parser.add_argument("--cycles", metavar="N", type=float, help="or the design strength here")
    parser.add_argument("--tests", metavar="K", type=int, help="how many (default: 1)")
    text = "the count at which they are stopped (default: that of the run-outs so far)"
    parser.add_argument("--runout-at", metavar="N", type=float, help=text)
    parser.add_argument("--reliability", metavar="R", type=float, help="(default: 0.9)")
    text, ends = "(default: the tested ones, and the target's)", ("LOW", "HIGH")
    parser.add_argument("--stress-limits", metavar=ends, nargs=2, type=float, help=text)
    parser.add_argument("--budget", metavar="N", type=float, help="expected cycles of all tests")
    parser.add_argument("--seed", metavar="N", type=int, help="of the simulation (default: 0)")
    options.add_plot(parser, "the narrowing against the number of tests")


def _crack(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="specimen, cycles, crack_length; or F.nc")
    options.add_reading(parser, options.PATHS)
    parser.add_argument("--model", type=int, choices=(1, 2), help="(default: 2)")
    parser.add_argument("--form", choices=FORMS, help="(default: gumbel)")
    options.add_saving(parser)
    parser.add_argument("--length", metavar="A", type=float, help="give the cycles to this length")
    parser.add_argument("--cycles", metavar="N", type=float, help="give the median length then")
    reading = "a reading of one part: give its remaining life to --length. May be repeated"
    parser.add_argument(
        "--measured", nargs=2, action="append", type=float, metavar=("N", "A"), help=reading
    )
    text = "in its place, the crack of a part of unknown age"
    parser.add_argument("--measured-length", metavar="A", type=float, help=text)
    text = "give the probability that it reaches --length within these further cycles"
    parser.add_argument("--within", metavar="N", type=float, help=text)
    text = "give the cycles to its next inspection, for this probability"
    parser.add_argument("--target", metavar="P", type=float, help=text)
    parser.add_argument("--check", action="store_true", help="predict each path from the others")
    options.add_plot(parser, "the measured part's forecast, or else the paths")
    options.add_sampling(parser)


COMMANDS = {
    "assess": (_assess, "Give design values, and a load's risk, by the model average. Start here."),
    "demo": (_demo, "Assess Holmen's concrete tests under a block load, and write the report."),
    "inspect": (_inspect, "Show how a table of tests is understood."),
    "fit": (_fit, "Fit a model to a table of tests."),
    "predict": (
        _predict,
        "Predict lives, strengths and failure probabilities at constant loads, from a saved fit.",
    ),
    "damage": (_damage, "Give the failure probability under a service load, from a saved fit."),
    "component": (_component, "Give a part's failure probability and hot spots, from its mesh."),
    "standard": (_standard, "Give the customary S-N line and its bounds, after the standards."),
    "staircase": (_staircase, "Give the fatigue strength from failures and survivals alone."),
    "series": (_series, "Compare the strengths of several series, and predict the next batch."),
    "plan": (_plan, "Choose the stresses of the next tests, from a saved fit."),
    "compare": (
        _compare,
        "Rank the models that suit a table of tests or crack paths, with their design lives.",
    ),
    "cycles": (_cycles, "Count a load history by rainflow."),
    "classical": (_classical, "Give a classical point estimate."),
    "crack": (_crack, "Fit crack growth paths, or open their saved fit, and predict."),
}
