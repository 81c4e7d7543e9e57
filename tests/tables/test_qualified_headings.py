"""A heading that changes its number is read rightly, or is a question or a warning."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.errors import doubts

AMPLITUDES = (
    "Δσ/2|Delta sigma / 2|Stress range / 2|Stress range/2 [MPa]|½ range|1/2 stress range"
    "|0.5*Range|Range x 0.5|Semi-range [MPa]|Half-range stress|Halbe Schwingbreite [MPa]"
    "|Demi-étendue de contrainte (MPa)|Semirango de tensión [MPa]|Semiampiezza [MPa]"
    "|Połowa zakresu naprężeń [MPa]|Halv spänningsvidd [MPa]|Полуразмах напряжений, МПа"
    "|应力半幅 (MPa)|片振幅 [MPa]|Stress (0-pk) [MPa]|Stress ± [MPa]|Stress [± MPa]"
    "|Stress +/- (MPa)|Stress [MPa 0-p]|Range (half) [MPa]|Spannungsausschlag [MPa]|DS/2"
    "|dS/2 (MPa)|Δσ÷2|(Smax-Smin)/2|Stress zero-to-peak [MPa]|Stress range [MPa]/2"
    "|Stress range [MPa/2]|Δσ [MPa] / 2|Alternating stress (ksi)|응력 진폭 [MPa]|Range_half"
    "|HalfRange_MPa|range_div2"
)
RANGES = (
    "Stress amplitude p-p [MPa]|Amplitude (peak to peak)|Amplitude [MPa pp]|Amplitude [MPapp]"
    "|Amplitude_pkpk|AmplitudePP|Double amplitude [MPa]|2Sa [MPa]|2·σa|2 x amplitude|Amplitude x2"
    "|Doppelamplitude [MPa]|Spannungsamplitude (Spitze-Spitze) [MPa]|Amplitude SS [MPa]"
    "|Amplitude crête à crête (MPa)|Amplitude c-à-c [MPa]|Amplitud pico a pico [MPa]"
    "|Ampiezza picco-picco [MPa]|Amplituda międzyszczytowa [MPa]|Amplitud topp-till-topp [MPa]"
    "|Двойная амплитуда, МПа|应力峰峰值 (MPa)|全振幅 [MPa]|両振幅 (MPa)|Full amplitude [MPa]"
    "|Total amplitude [MPa]|Peak-to-valley stress [MPa]|Peak-Peak [MPa]"
    "|Stress amplitude (max-min) [MPa]|Smax-Smin [MPa]|Stress (P-V) [MPa]|Sa*2"
    "|Amplitude (range) [MPa]|Stress, peak to trough (MPa)|Max stress range [MPa]"
)
NEITHER = (
    "Stress amplitude RMS [MPa]|Stress amplitude [MPa rms]|Spannungsamplitude (eff.) [MPa]"
    "|Stress range squared|log stress range|log10(Sa)|lg σa|Stress range^3|Sa/Su|σa/σB"
    "|Stress range / yield|Relative amplitude|Normalised stress range"
    "|Stress range per kN [MPa/kN]|ln(Δσ)|Stress range (log)|Stress range [log MPa]"
    "|Stress range [dB]|√Sa|Sa²|Sa^2|Stress range**3|Δσ³|Δσ/Δσmax"
)
CUMULATIVE = (
    "Cumulative cycles|Cum. cycles|Cycles cum|CumCycles|cum_n|Σn|Sum of cycles|Accumulated cycles"
    "|Cycles exceeded|Exceedances|Cycles ≥|N (>= S)|Summenhäufigkeit|Lastspiele kumuliert"
    "|Zyklen (kum.)|Überschreitungshäufigkeit|Cycles cumulés|Nombre de cycles cumulé"
    "|Ciclos acumulados|Cicli cumulati|Cykle skumulowane|Ackumulerade cykler"
    "|Накопленное число циклов|累积循环次数|累積頻度|累計回数|누적 사이클|Cycles (running total)"
    "|Cycles to date|Cycles so far|Cycles at end|H|Kumulierte Zyklen"
)
HALVES = (
    "Half-cycles|Halfcycles|n_half|No. of half cycles|Cycles (half)|Cycles [1/2]|½ cycles"
    "|Reversals|2N|Halbzyklen|Halbschwingspiele|Lastumkehrungen|Demi-cycles|Alternances"
    "|Semiciclos|Medios ciclos|Semicicli|Półcykle|Halvcykler|Полуциклы|Число полуциклов|半循环数"
    "|半サイクル数|반사이클|Cycles x2|Count (half cycles)|Turning points|Peaks and valleys"
)
THOUSANDS = "Cycles/1000|Cycles x 1000|kCycles|Cycles (k)|Число циклов, тыс.|Zyklen in Tsd.|N·10⁻³"
OTHER_COUNTS = (
    "Cycles [%]|% cycles|Cycles (percent)|Percent of cycles|Fraction of cycles|Share|Anteil [%]"
    "|Häufigkeit [%]|Relative Häufigkeit|Pourcentage de cycles|Porcentaje de ciclos"
    "|Percentuale cicli|Udział cykli|Andel cykler|Доля циклов|循环比例|頻度 (%)|Cycles [‰]"
    "|Cycles [ppm]|Cycles per hour|Cycles/day|Cycles [1/h]|Zyklen pro km|Mcycles|Cycles [10^4]"
    "|循环次数(万次)|循环次数/万|繰返し数 (×10⁴)|Cycles (milliers)|Ciclos (miles)|Cykle [tys.]"
    "|log N|lg N|Cycles (log)|Cycles [M]|Cycles (E3)|N [万]|千次|n/N|Cycles (00s)|Cycles ('000)"
)
LIVES = (
    "Allowable cycles|N_allow|Cycles to failure|Endurance|Ertragbare Lastspiele|N zul"
    "|Cycles admissibles|Ciclos admisibles|Cicli ammissibili|Допускаемое число циклов"
    "|许用循环次数|許容繰返し数|NR|Permissible cycles|Life"
)
NO_SIGNALS = (
    "Stress RMS [MPa]|Stress (abs) [MPa]|Stress envelope [MPa]|Stress p-p [MPa]|Stress/2 [MPa]"
    "|Stress avg [MPa]|Contrainte efficace [MPa]|Stress rate [MPa/s]"
    "|Stress amplitude [MPa]|Stress range [MPa]|Schwingbreite [MPa]|Размах, МПа|应力幅值 (MPa)"
    "|Stress (log) [MPa]|Cumulative stress [MPa]|Stress_Max|Spänningsvidd [MPa]|Ampiezza [MPa]"
    "|Zakres naprężeń [MPa]"
)
NO_DENSITIES = (
    "PSD two-sided [MPa²/Hz]|PSD (double-sided)|Zweiseitige PSD [MPa²/Hz]"
    "|DSP bilatérale [MPa²/Hz]|PSD bilateral (MPa^2/Hz)|Двусторонняя СПМ [MPa²/Hz]"
    "|双边功率谱密度 (MPa²/Hz)|両側PSD [MPa²/Hz]|PSD 2-sided [MPa2/Hz]|Dubbelsidig PSD [MPa²/Hz]"
    "|PSD dwustronna [MPa²/Hz]|ASD [MPa/√Hz]|PSD [dB]|PSD [MPa²/(rad/s)]|PSD [MPa²·s/rad]"
    "|log PSD [MPa²/Hz]|sqrt PSD|PSD [g²/Hz]|PSD x1000 [MPa²/Hz]|PSD [10^-3 MPa²/Hz]"
    "|PSD/2 [MPa²/Hz]|Cumulative PSD [MPa²/Hz]|PSD [dB re 1 MPa²/Hz]|PSD (peak) [MPa²/Hz]"
    "|Amplitude spectrum [MPa]|Power spectrum [MPa²]|PSD (dB) [MPa²/Hz]"
)
NO_HERTZ = (
    "ω|omega|Kreisfrequenz|Angular frequency|Pulsation|Frequency (kHz)|f [rad/s]|log f [Hz]"
    "|Частота, кГц|角频率|Frequency (angular)|Period [s]|Order|freq_khz|log10 frequency"
    "|Frequency x10 [Hz]"
)
STRESS, CYCLES = [200, 170, 140, 110], np.array([1200, 45000, 9000, 310000])
READERS = bf.read_blocks, bf.read_specimens


def unwarned(read, columns, **chosen):
    """What is read without a doubt, if need be once the columns are `chosen` as advised."""
    for options in ({}, chosen):
        try:
            found = read(pd.DataFrame(columns), **options)
        except bf.InputError as error:
            if not any(name in str(error) for name in chosen):
                break
        else:
            return None if doubts(found.notes) else found
    return None


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        *((name, "amplitude") for name in AMPLITUDES.split("|")),
        *((name, "range") for name in RANGES.split("|")),
        *((name, "neither") for name in NEITHER.split("|")),
    ],
)
def test_a_measure_is_never_mistaken(name, measure):
    columns = {name: STRESS, "Cycles": CYCLES}
    load, tests = (unwarned(read, columns, stress_column=1) for read in READERS)
    assert load is None or load.info.measure == measure
    assert tests is None or tests.info.measure in (measure, None)


@pytest.mark.parametrize("unit", ["% of max", "x10 MPa", "‰"])
def test_a_factor_stays_in_the_unit(unit):
    load = unwarned(bf.read_blocks, {f"Stress range [{unit}]": STRESS, "Cycles": CYCLES})
    assert load.info.unit == unit


@pytest.mark.parametrize("name", CUMULATIVE.split("|"))
def test_running_sums_are_not_each_rows_cycles(name):
    columns = {"Stress range": STRESS, name: CYCLES.cumsum()}
    load = unwarned(bf.read_blocks, columns, cycles_column=2)
    assert load is None or (load.cycles == CYCLES).all()
    told = bf.read_blocks(pd.DataFrame(columns), cycles_column=2, cycles_unit="cumulative")
    assert (told.cycles == CYCLES).all()
    assert not doubts(told.notes)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *((name, 0.5) for name in HALVES.split("|")),
        *((name, 1000) for name in THOUSANDS.split("|")),
        *((name, np.nan) for name in OTHER_COUNTS.split("|")),
    ],
)
def test_other_counts_are_not_whole_cycles(name, factor):
    for read in READERS:
        found = unwarned(read, {"Stress range": STRESS, name: CYCLES}, cycles_column=2)
        assert found is None or (found.cycles == factor * CYCLES).all()


@pytest.mark.parametrize("name", LIVES.split("|"))
def test_a_life_is_not_the_applied_cycles(name):
    assert unwarned(bf.read_blocks, {"Stress range": STRESS, name: CYCLES}) is None


@pytest.mark.parametrize("name", NO_SIGNALS.split("|"))
def test_a_statistic_is_not_the_signal(name):
    columns = {"Time": range(6), name: [0, 150, 20, 120, 10, 90]}
    assert unwarned(bf.read_history, columns, load_column=2) is None


@pytest.mark.parametrize(
    "name", ["SG 3 [MPa]", "DMS_links [MPa]", "Stress (gauge 2) [MPa]", "Load [±50 kN]", "Ch1_Max"]
)
def test_a_channel_may_bear_any_name(name):
    columns = {"Time": range(6), name: [0, 150, -20, 120, 10, 90]}
    assert unwarned(bf.read_history, columns, load_column=2) is not None


@pytest.mark.parametrize(
    "name",
    ["Max principal [MPa]", "Sample 1 [MPa]", "SG1/2 [MPa]", "Mx2 [Nm]", "Strain [x10^-6]"],
)
def test_a_name_is_not_searched_for_fragments(name):
    assert unwarned(bf.read_history, {"Time": range(4), name: [0, 150, 20, 120]}) is not None


@pytest.mark.parametrize(
    ("frequency", "density"),
    [
        *(("Frequency [Hz]", name) for name in NO_DENSITIES.split("|")),
        *((name, "PSD [MPa²/Hz]") for name in NO_HERTZ.split("|")),
    ],
)
def test_only_a_one_sided_density_per_hertz_is_taken(frequency, density):
    columns = {frequency: [2, 6, 12, 16], density: [0, 50, 50, 0]}
    read = partial(bf.read_psd, duration=1)
    assert unwarned(read, columns, frequency_column=1, psd_column=2) is None


@pytest.mark.parametrize(
    ("frequency", "density"),
    [
        ("Frequenz [Hz]", "Leistungsdichte [MPa²/Hz]"),
        ("Частота, Гц", "СПМ [MPa²/Hz]"),
        ("频率 (Hz)", "应力功率谱密度 (MPa²/Hz)"),
        ("f", "One-sided PSD"),
        ("Hz", "Gauge 12 [MPa^2/Hz]"),
    ],
)
def test_plain_densities(frequency, density):
    columns = {frequency: [2, 6, 12, 16], density: [0, 50, 50, 0]}
    assert "RMS of 22.36" in unwarned(partial(bf.read_psd, duration=1), columns).notes[0]


@pytest.mark.parametrize(
    "name",
    ["Runout (0=yes)", "Failure (0=failed)", "Censored (0)", "Bruch (0=ja)", "Failure (1=runout)"],
)
def test_a_legend_may_reverse_a_flag(name):
    frame = pd.DataFrame({"Stress": STRESS, "Cycles": CYCLES, name: [0, 0, 0, 1]})
    with pytest.raises(bf.InputError, match="runout_column"):
        bf.read_specimens(frame)
    assert bf.read_specimens(frame, runout_column=name).runout.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("name", ["Runout (1=yes, 0=no)", "Runout (0 = failed; 1 = run-out)"])
def test_a_legend_may_confirm_a_flag(name):
    frame = pd.DataFrame({"Stress": STRESS, "Cycles": CYCLES, name: [0, 0, 0, 1]})
    assert bf.read_specimens(frame).runout.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("title", "doubted"),
    [
        ("Summenhäufigkeit des Kollektivs", True),
        ("# counts are half cycles", True),
        ("Nombre de cycles en milliers", True),
        ("Число циклов в тыс.", True),
        ("循环次数单位:万次", True),
        ("Stresses are half ranges", True),
        ("All stresses in ksi", True),
        ("Cumulative damage of the half shaft of a semi-trailer", False),
        ("Variable amplitude programme, from pp. 12-14", False),
        ("Steel with Rm = 80 ksi, stresses in MPa", False),
    ],
)
def test_a_title_may_change_the_numbers(write, title, doubted):
    load = bf.read_blocks(write(f"{title}\nStress range;Cycles\n200;10\n160;300\n120;4000\n"))
    assert [bool(re.match("The table says", text)) for text in doubts(load.notes)] == [1] * doubted
