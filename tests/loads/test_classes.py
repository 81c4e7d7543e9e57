"""Classes and matrices give the same load however their bounds, axes and units are written."""

import pytest

import bayesfatigue as bf


def cells(load):
    return sorted(zip(*load.load.values(), load.cycles, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "range_from [MPa],range_to [MPa],cycles\n100,200,1000\n200,301,100\n",
        "Range min (MPa);Range max (MPa);Count\n100,0;200;1000\n200;301,0;100\n",
        "cycles,upper range [MPa],lower range [MPa]\n1000,200,100\n100,301,200\n",
        "range,cycles\n100-200 MPa,1000\n200 MPa - 301 MPa,100\n",
    ],
)
def test_a_class_counts_at_its_middle(write, text):
    found = bf.read_blocks(write(text))
    assert (cells(found), found.info.unit) == ([(150, 1000), (250.5, 100)], "MPa")
    assert (type(found), found.info.measure) == (bf.Histogram, "range")


@pytest.mark.parametrize(
    "text",
    [
        "range [MPa],mean=-50,mean=50\n100,5,6\n200,1,\n",
        "Range,Mean -50 MPa,Mean 50 MPa\n100,5,6\n200,1,0\n",
        "range \\ mean,-50 MPa,50 MPa\n100 MPa,5,6\n200 MPa,1,\n",
        "mean [MPa],range 50-150,range 150-250\n-50,5,1\n50,6,\n",
        "From stress [MPa],To stress [MPa],Count\n-100,0,5\n100,0,6\n50,-150,1\n",
        "amplitude_from [MPa],amplitude_to [MPa],mean_from,mean_to,cycles\n"
        "25,75,-100,0,5\n25,75,0,100,6\n75,125,-100,0,1\n",
    ],
)
def test_the_forms_of_one_matrix(write, text):
    found = bf.read_blocks(write(text))
    assert (cells(found), found.info.unit) == ([(-150, 50, 1), (-100, 0, 5), (0, 100, 6)], "MPa")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper,cycles\n0,100,900\n100,200,90\n200,300,9\n", "as for classes"),
        ("range_from,range_to,cycles\n100,-200,5\n0,300,2\n", "no bounds of classes"),
        ("range_from [MPa],range_to [ksi],cycles\n0,10,5\n10,20,2\n", "unlike units"),
        ("range [kN],mean=0 MPa,mean=50 MPa\n100,5,6\n", "MPa and kN"),
        ("range,mean 1,mean 2,mean 3\n100,5,6,7\n", "does not say what its rows and columns are"),
    ],
)
def test_what_has_two_readings_is_asked(write, text, message):
    with pytest.raises(bf.InputError, match=message):
        bf.read_blocks(write(text))
