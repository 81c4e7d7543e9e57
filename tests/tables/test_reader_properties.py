"""What holds for every reader, whatever stands in the table."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesfatigue as bf
from bayesfatigue.loads.reading import kind_of_load
from bayesfatigue.tables import files
from bayesfatigue.tables.names import heading
from bayesfatigue.tables.table import read_table


@dataclass
class Case:
    read: object
    columns: dict
    units: list
    options: dict = field(default_factory=dict)


STRESS, LIVES = [300, 260, 240, 200, 180, 150], [2800, 9000, 7000, 51000, 190000, 2000000]
SIGNAL, TIME = [100, 500, 120, 480, 90, 510], [0, 2, 4, 6, 8, 10]
STRESSES, SECONDS, NONE = ["MPa", "N/mm²", "N", "kN"], ["s", "sec", "min"], ["-", "1"]
CASES = {
    "tests": Case(
        bf.read_specimens,
        {"stress": STRESS, "cycles": LIVES, "runout": [0, 0, 0, 0, 0, 1]},
        [STRESSES, ["cycles", "N", "-"], NONE],
        {"stress_column": "stress", "cycles_column": "cycles", "runout_column": "runout"},
    ),
    "tests at two ratios": Case(
        bf.read_specimens,
        {"R": [-1, -1, -1, 0, 0, 0], "Smax": STRESS, "N": LIVES},
        [NONE, STRESSES, ["cycles", "-"]],
        {"stress_column": "Smax", "cycles_column": "N", "measure": "maximum", "no_runouts": True},
    ),
    "blocks": Case(
        bf.read_blocks,
        {"amplitude": STRESS, "mean": SIGNAL, "cycles": LIVES},
        [["MPa"], ["MPa"], ["cycles", "-"]],
        {"stress_column": "amplitude", "cycles_column": "cycles", "cycles_unit": "cycles"},
    ),
    "rainflow table": Case(
        bf.read_blocks,
        {"from": STRESS, "to": SIGNAL, "cycles": LIVES},
        [["MPa"], ["MPa"], NONE],
        {"stress_column": "to", "cycles_column": "cycles"},
    ),
    "history": Case(
        bf.read_history,
        {"Time": TIME, "Force": SIGNAL},
        [SECONDS, STRESSES],
        {"load_column": "Force"},
    ),
    "psd": Case(
        partial(bf.read_psd, duration=2),
        {"frequency": TIME, "psd": SIGNAL},
        [["Hz"], ["MPa²/Hz"]],
        {"frequency_column": "frequency", "psd_column": "psd"},
    ),
    "cracks": Case(
        bf.read_crack_paths,
        {"specimen": list("AAABBB"), "cycles": LIVES[3:] * 2, "a": [9, 11, 14, 9, 12, 16]},
        [["-"], ["cycles", "-"], ["mm", "in"]],
        {"specimen_column": "specimen", "cycles_column": "cycles", "length_column": "a"},
    ),
    "cracks side by side": Case(
        bf.read_crack_paths,
        {"cycles": sorted(LIVES), "P1": sorted(STRESS), "P2": [140, 150, 170, 190, 230, 290]},
        [["cycles", "-"], ["mm"], ["mm"]],
        {"cycles_column": "cycles"},
    ),
}
WORDS = (
    "stress,Stress [MPa],load,Force,F,S,s,N,n,R,T,t,a,min,max,mean,range,amplitude,Smin,Fmax,"
    "strain,Ratio,cycles,cycle,n_cycles,Life [h],count,Weight,Weight [g],Anzahl,size,Size,time,"
    "Date,runout,failed,status,from,to,psd,Frequency,specimen,id,length,range\\mean,(s),(N),%,1,2,"
)
NAMES = st.sampled_from(WORDS.split(",")) | st.text("abcNR [](/σ1", max_size=6)
ODD = "x||-|nan|1e999|>1e7|run-out|Failed|1,5|1.234|5%|300-400|(0, 5]|08:00:01|2024-03-01|1.2.24|N"
CELLS = st.sampled_from([*ODD.split("|"), 0, 0, 1, 1, 2, -1, 0.1, 10, 300, 1e7])
COLUMNS = st.one_of(
    st.sampled_from(
        [TIME, SIGNAL, LIVES, [1, 2, 3, 4, 5, 6], [40, 41, 42] * 2, [1, 1, 1, 1, 2, 3]]
    ),
    CELLS.map(lambda cell: [cell] * 6),
    st.lists(CELLS, min_size=6, max_size=6),
)
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.txt"

    def save(rows, delimiter=";"):
        lines = (delimiter.join(map(str, row)) for row in rows)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return save


def rows_of(columns):
    return [[name for name, _ in columns], *zip(*(cells for _, cells in columns), strict=True)]


def numbers(result):
    if isinstance(result, bf.GaussianLoad):
        return result.simulate(0).load.tolist()
    if isinstance(result, bf.History):
        return result.load.tolist()
    if isinstance(result, bf.CrackPaths):
        return result.to_frame().to_dict("list")
    columns = {**result.load, "cycles": result.cycles, "runout": getattr(result, "runout", [])}
    return {name: np.asarray(values).tolist() for name, values in columns.items()}


def plain(case):
    return numbers(case.read(pd.DataFrame(case.columns)))


@every_case
@given(data=st.data(), form=st.sampled_from(["{}", "({})", "[{}]"]), gap=st.sampled_from(";,\t "))
def test_a_units_row_changes_nothing(save, case, data, form, gap):
    order = data.draw(st.permutations(range(len(case.columns))))
    units = [form.format(data.draw(st.sampled_from(choices))) for choices in case.units]
    header, *body = rows_of(case.columns.items())
    if "P1" in header:  # The order of the specimens is part of the result.
        order = sorted(order)
    if set(units) != {"1"}:
        rows = [[row[i] for i in order] for row in (header, units, *body)]
        assert numbers(case.read(save(rows, gap))) == plain(case)


@every_case
@given(name=NAMES, cells=COLUMNS, place=st.integers(0, 3))
def test_an_extra_column_changes_nothing_in_silence(save, case, name, cells, place):
    columns = list(case.columns.items())
    columns.insert(place, (name, cells))
    with suppress(bf.InputError):
        result = case.read(save(rows_of(columns)))
        if numbers(result) != plain(case):
            taken = [note for note in result.notes if not note.startswith(("Not used", "Kept as"))]
            # A specimen goes by its heading's name, without the unit.
            assert name.strip() in " ".join(taken) or repr(heading(name).name) in " ".join(taken)


@every_case
@given(data=st.data())
def test_an_option_that_names_what_was_found_changes_nothing(save, case, data):
    options = {}
    for name in data.draw(st.sets(st.sampled_from(list(case.options)), min_size=1)):
        options[name] = value = case.options[name]
        if name.endswith("_column") and data.draw(st.booleans()):
            options[name] = list(case.columns).index(value) + 1
    assert numbers(case.read(save(rows_of(case.columns.items())), **options)) == plain(case)


@settings(max_examples=3 * settings().max_examples)
@given(
    columns=st.lists(st.tuples(NAMES, COLUMNS), min_size=1, max_size=4),
    rows=st.integers(0, 6),
    extra=st.lists(st.tuples(st.integers(0, 7), st.lists(CELLS | NAMES, max_size=6)), max_size=2),
    gap=st.sampled_from(";,\t "),
    column=st.none() | st.integers(1, 3),
)
def test_any_table_gives_a_result_with_notes_or_an_input_error(
    save, columns, rows, extra, gap, column
):
    lines = rows_of(columns)[: rows + 1]
    frame = pd.DataFrame(lines[1:], columns=lines[0])
    for place, line in extra:
        lines.insert(place, line)
    for source in (save(lines, gap), frame):
        for read in (
            partial(bf.read_specimens, stress_column=column),
            partial(bf.read_blocks, stress_column=column),
            partial(bf.read_history, load_column=column),
            partial(bf.read_psd, duration=2, psd_column=column),
            partial(bf.read_crack_paths, cycles_column=column),
        ):
            with suppress(bf.InputError):
                assert read(source).notes
        with suppress(bf.InputError):
            assert kind_of_load(read_table(source, files.LOADS)) in ("blocks", "history", "psd")
