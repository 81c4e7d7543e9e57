"""A ratio or a mean stress that only a title or a heading states is kept, and never guessed."""

import pytest

import bayesfatigue as bf

ROWS = "300,1e5\n250,3e5\n200,1e6\n"
PLAIN = "Stress range [MPa],Cycles\n"


@pytest.mark.parametrize(
    ("head", "held"),
    [
        ('"S355, R = 0.5, 30 Hz"\n' + PLAIN, ("ratio", 0.5)),
        ("# R=−1\n" + PLAIN, ("ratio", -1)),
        ('"Serie 2 (R = 0,1)"\n' + PLAIN, ("ratio", 0.1)),
        ("Material,S355\nR,0.1\n\n" + PLAIN, ("ratio", 0.1)),
        ("Stress ratio: 10\n" + PLAIN, ("ratio", 10)),
        ("Tests at R = 0.1 in air\n" + PLAIN, ("ratio", 0.1)),
        ("Notch radius R = 0.5\nR = -1\n" + PLAIN, ("ratio", -1)),
        ("R = -1 and mean stress 0\n" + PLAIN, ("ratio", -1)),
        ("Mean stress = 100 N/mm²\n" + PLAIN, ("stress_mean", 100)),
        ("Stress range (R=-1) [MPa],Cycles\n", ("ratio", -1)),
        ("Stress range [MPa] (R = 0.1),Cycles\n", ("ratio", 0.1)),
        ('"Stress range (MPa, R=0.1)",Cycles\n', ("ratio", 0.1)),
        ("Stress range at R=.5 [MPa],Cycles\n", ("ratio", 0.5)),
        ("Stress range [MPa],Cycles (R=0.1)\n", ("ratio", 0.1)),
        ("Series at R = 0.5\nStress range [MPa] R=0.1,Cycles\n", ("ratio", 0.1)),
        ("Groove R = 0.5 mm\n" + PLAIN, None),
        ("R² = 0.85\n" + PLAIN, None),
        ("Rm = 510\n" + PLAIN, None),
    ],
)
def test_a_stated_term_is_kept_apart_from_the_unit(write, head, held):
    for read in (bf.read_specimens, bf.read_blocks):
        if read is bf.read_specimens or "Cycles (R" not in head:
            found = read(write(head + ROWS))
            assert (found.info.held, found.info.unit, found.info.measure) == (held, "MPa", "range")
            assert list(found.load["stress"]) == [300, 250, 200]
            assert any(note.startswith("All rows have") for note in found.notes) == bool(held)


@pytest.mark.parametrize(
    "head",
    [
        "Kt = 2 and R = 5\n" + PLAIN,
        "Fit: R = 0.98\n" + PLAIN,
        "R = 0.1 and 0.5\n" + PLAIN,
        "R = 0.1 against R = -1\n" + PLAIN,
        "R = 1/3\n" + PLAIN,
        "R = 0,1\n" + PLAIN,
        "Mean stress = 20 kN\n" + PLAIN,
        "Stress ratio 10\nSmax,Cycles\n",
    ],
)
def test_a_doubtful_statement_is_named_and_not_used(write, head):
    found = bf.read_specimens(write(head + ROWS))
    assert found.info.held is None
    assert any(note.startswith("Not used, as it may mean") for note in found.notes)


def test_series_under_unlike_titles_are_not_pooled(write):
    text = "".join(f"Mean stress: {mean} MPa\n{PLAIN}{ROWS}" for mean in (0, 100))
    with pytest.raises(bf.InputError, match="several mean stresses"):
        bf.read_specimens(write(text))


def test_a_column_outranks_a_title(write):
    text = "R = 0.5\nstress,cycles,R\n" + ROWS.replace("\n", ",0.1\n")
    assert bf.read_specimens(write(text)).info.held == ("ratio", 0.1)


def test_a_unit_in_every_cell_is_the_columns(write):
    found = bf.read_specimens(write("stress,cycles\n300 MPa,1e5\n250MPa,3e5\n"))
    assert (list(found.stress), found.info.unit) == ([300, 250], "MPa")
    for head, last in (("stress", "250 ksi"), ("stress", "250"), ("stress [kN]", "250 MPa")):
        with pytest.raises(bf.InputError, match="must hold numbers"):
            bf.read_specimens(write(f"{head},cycles\n300 MPa,1e5\n{last},3e5\n"))
