"""A column that varies and may matter is named. Identifiers, dates and remarks are not."""

import numpy as np
import pandas as pd
import pytest

import bayesfatigue as bf
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.errors import doubts

STRESS, KIND = np.tile([320, 320, 280, 280, 240, 240], 2), np.repeat([0, 1], 6)
NOISE = np.array([3, 8, 3, -13, 9, 4, -5, 6, 4, 3, 0, 5]) / 10
LIVES = np.round(1e5 * (320 / STRESS) ** 6 * np.exp(NOISE / 4))
BLOCKS = {"Stress range [MPa]": [200, 170, 140, 110], "Cycles": [1200, 45000, 9000, 310000]}
HISTORY = {"Time": range(8), "Stress [MPa]": [0, 150, -20, 120, 10, 90, -40, 0]}


def two(first, second):
    return [first] * 6 + [second] * 6


OF_TESTS = {
    "Spannungsverhältnis R_σ": two(-1, 0.1),
    "Rapport de charge": two(0.1, 0.5),
    "Relación de carga": two(0, 0.5),
    "Rapporto di carico": two("0,1", "0,5"),
    "Współczynnik asymetrii": two(-1, 0),
    "Spänningsförhållande": two(0.1, 0.7),
    "Коэффициент асимметрии": two(-1, 0.1),
    "应力比": two(0.06, 0.5),
    "応力比 R": two(-1, 0.1),
    "Loading": two("R=-1", "R=0.1"),
    "A ratio": two("inf", 0.82),
    "κ": two(-1, 0),
    "Prüftemperatur": two(20, 300),
    "T": two("RT", 400),
    "Température (°C)": two(20, 650),
    "温度": two(25, 200),
    "Температура": two(20, 500),
    "Miljö": two("luft", "havsvatten"),
    "Ambiente": two("aria", "NaCl"),
    "Kt": two(1, 3),
    "Kerbfaktor": two(1, 2),
    "Épaisseur (mm)": two(10, 50),
    "f [Hz]": two(10, 20000),
    "Frequency": two(1, 30),
    "Mittelspg. [MPa]": two(0, 150),
    "Contrainte statique": two(0, 100),
    "Среднее напряжение": two(0, 120),
    "平均応力": two(0, 100),
    "Vorspannung": two("", 100),
    "Shot peened": two("", "x"),
    "Code": two(1, 2),
    "Type": two("A", "B"),
    "Specimen type": two("smooth", "notched"),
    "Remarks": two("as welded", "ground"),
    "Test no.": two(1, 2),
    "Hold time [s]": two(0, 60),
    "": two("A", "B"),
    "Damage mode": two("toe", "root"),
    "T [°C]": 20 + 180 * KIND + NOISE,
    "Rz [µm]": 3 + 40 * KIND + NOISE[::-1],
    "Pre-cycles": two(0, 50000),
    "Humidity [%]": two(10, 90),
    "Winkel": two(0, 45),
    "Hardness HV": 200 + 200 * KIND + 10 * NOISE[::-1],
}
OF_BLOCKS = {
    "Mittelspg.": [0, 50, 80, 20],
    "Contrainte moy.": [10, 0, 90, 40],
    "Tensión media": [100, 85, 70, 55],
    "Naprężenie średnie [MPa]": [100, 85, 70, 55],
    "Medelspänning": [0, 0, 50, 50],
    "平均应力": [30, 60, 10, 0],
    "Offset": [0, 100, 0, 100],
    "Repeats": [1, 12, 52, 365],
    "Wiederholungen": [1, 2, 3, 4],
    "Répétitions": [1, 1, 2, 1],
    "Per": ["day", "week", "day", "year"],
    "Einheit": ["MPa", "ksi", "MPa", "MPa"],
    "Art": ["Amplitude", "Schwingbreite"] * 2,
    "SCF": [1.2, 1.5, 1.2, 2],
    "γ_Ff": [1, 1.35, 1, 1.35],
    "Коэффициент": [1, 2, 1, 2],
    "Temp.": [20, 300, 20, 450],
    "R-Wert": [0.1, -1, 0.5, 0],
    "Rapport": ["R=0.1", "R=-1"] * 2,
    "Events per year": [3, 20, 1, 7],
    "Cycle type": ["full", "half"] * 2,
    "Zyklusart": [1, 0.5, 1, 0.5],
    "Location": ["A", "A", "B", "B"],
    "Node": [101, 101, 102, 102],
    "Frequency": [5, 1, 12, 2],
    "Occurrences per flight": [1, 2, 0.1, 5],
    "回数": [2, 5, 1, 9],
    "Mean": ["0", "50", "n/a", "20"],
    "Vorlast": ["0 MPa", "50 MPa", "80 MPa", "20 MPa"],
    "Count": [2, 5, 1, 9],
    "Probability": [0.1, 0.4, 0.3, 0.2],
    "Number of blocks": [2, 10, 1, 4],
    "No. of repeats": [2, 10, 1, 4],
    "Test temperature": ["RT", "300", "RT", "450"],
    "Sign": ["tension", "compression"] * 2,
    "Block repeats": [3, 1, 10, 2],
    "Load factor": [1, 1.5, 2, 1],
}
OF_HISTORIES = {
    "Stress 2 [MPa]": [0, 300, -70, 20, 15, 190, -40, 0],
    "Spannung quer [MPa]": [0, 300, -70, 20, 15, 190, -40, 0],
    "τ [MPa]": [0, 30, -70, 20, 15, 190, -40, 0],
    "Temperatur [°C]": [20, 100, 300, 500, 500, 300, 100, 20],
    "Valid": [1, 1, 0, 1, 1, 1, 0, 1],
    "Repeats": [1, 1, 500, 500, 1, 1, 20, 20],
    "Unit": ["MPa"] * 4 + ["ksi"] * 4,
    "Gain": [1] * 4 + [10] * 4,
    "Канал": [1] * 4 + [2] * 4,
}
LABELS = {
    "Probe Nr.": range(1, 13),
    "Éprouvette": [f"E-{i * 7 % 31}" for i in range(12)],
    "试样编号": [1001 + i * 13 for i in range(12)],
    "№ образца": [(i * 5) % 12 + 3 for i in range(12)],
    "Provstav": [101 + i * 17 % 40 for i in range(12)],
    "Datum": [f"{i // 2 + 1:02}.03.2024" for i in range(12)],
    "試験日": [f"2024/3/{i + 1}" for i in range(12)],
    "Fecha": [20240301 + i * 2 for i in range(12)],
    "Data": [45352 + 3 * i for i in range(12)],
    "Uwagi": (["", "", "pęknięcie przy spoinie", ""] * 4)[:12],
    "备注": (["", "正常", ""] * 4)[:12],
    "Operator": (["AB", "CD", "CD"] * 4)[:12],
    "Bemerkung": (["ok", "", "ok", "Foto"] * 4)[:12],
    "ID": [7, 3, 12, 45, 2, 9, 77, 31, 18, 5, 60, 21][:12],
    "Serial": [884213 + i * 911 for i in range(12)],
    "Lastfall": [10 * (i + 1) for i in range(12)],
    "Load case": [11, 12, 21, 22, 31, 32, 41, 42, 51, 52, 61, 62][:12],
    "Step": range(12),
    "Stufe": range(12, 0, -1),
    "Year": [2020 + i // 2 for i in range(12)],
    "工况": [1, 3, 4, 7, 8, 9, 11, 12, 15, 16, 17, 19][:12],
    "N° essai": [3, 1, 4, 2, 8, 6, 7, 5, 9, 12, 10, 11][:12],
    "Unnamed: 0": range(12),
    "Timestamp": [1700000000 + 86400 * i * i for i in range(12)],
}


def objections(read, columns, **options):
    """The refusal or the warnings, and None if the cycles gained a second term."""
    try:
        found = read(pd.DataFrame(columns), **options)
    except bf.InputError as error:
        return str(error)
    if read is not bf.read_history and ("stress" not in found.load or found.info.held):
        return None
    return " ".join(doubts_of_tests(found) if read is bf.read_specimens else doubts(found.notes))


def check_named(read, columns, name):
    said = objections(read, columns)
    assert said is None or (repr(name) if name else "column") in said
    assert objections(read, columns, ignore_columns=[name or len(columns)]) == ""


@pytest.mark.parametrize("name", OF_TESTS)
def test_what_the_lives_depend_on_is_named(name):
    columns = {"Max stress [MPa]": STRESS, "Cycles": LIVES * 4**KIND, "Runout": 0}
    check_named(bf.read_specimens, columns | {name: OF_TESTS[name]}, name)


@pytest.mark.parametrize("name", OF_BLOCKS)
def test_what_may_change_a_block_is_named(name):
    check_named(bf.read_blocks, BLOCKS | {name: OF_BLOCKS[name]}, name)


@pytest.mark.parametrize("name", OF_HISTORIES)
def test_what_may_change_a_history_is_named(name):
    check_named(bf.read_history, HISTORY | {name: OF_HISTORIES[name]}, name)


@pytest.mark.parametrize("name", ["Gain", "FRF", "Übertragungsfunktion"])
def test_a_factor_on_a_density_is_named(name):
    columns = {"f [Hz]": [2, 6, 12, 16], "PSD": [0, 50, 50, 0], name: [1, 4, 9, 1]}
    assert name in doubts(bf.read_psd(pd.DataFrame(columns), duration=1).notes)[0]


@pytest.mark.parametrize("name", LABELS)
def test_labels_do_not_nag(name):
    cells = list(LABELS[name])
    tests = {name: cells, "Max stress [MPa]": STRESS, "Cycles": LIVES, "Runout": 0}
    assert objections(bf.read_specimens, tests) == ""
    assert objections(bf.read_blocks, {name: cells[:4]} | BLOCKS) == ""
    assert objections(bf.read_history, HISTORY | {name: cells[:8]}) == ""


def test_a_chosen_channel_leaves_the_others_in_peace():
    others = {"Stress 2 [MPa]": OF_HISTORIES["Stress 2 [MPa]"], "Speed [km/h]": [0, 9, 7, 3] * 2}
    assert objections(bf.read_history, HISTORY | others, load_column=2) == ""


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Temp", two("RT", 400)),
        ("Furnace", two("20 °C", "400 °C")),
        ("T", two(20, 400)),
        ("Kt", two(1, 3)),
        ("Loading", two("axial, R = -1", "axial, R = 0.1")),
        ("Cycles 2", LIVES[[1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10]]),
    ],
)
def test_some_columns_are_named_though_the_lives_show_nothing(name, cells):
    columns = {"Max stress [MPa]": STRESS, "Cycles": LIVES, "Runout": 0, name: cells}
    assert repr(name) in objections(bf.read_specimens, columns)


@pytest.mark.parametrize(
    "table",
    [
        "range,mean,count,i_start,i_end|3,-.5,.5,0,1|4,-1,.5,1,2|4,1,1,4,5|8,1,.5,2,3|9,.5,.5,3,6",
        "Count,Range,Mean,Start,End|.5,3,-.5,1,2|.5,4,-1,2,3|1,4,1,5,6|.5,8,1,3,4|.5,9,.5,4,7",
        "from,to,range,mean,cycles|1,5,4,3,1|-3,8,11,2.5,1|4,2,2,3,.5",
        "Amplitude,Mean,Count,Peak,Valley|2,3,10,5,1|5.5,2.5,1,8,-3|1,3,.5,4,2",
        "Stufe,Sa/Samax,Sa [MPa],n,H|1,1,300,2,2|2,.95,285,16,18|3,.85,255,280,298",
        "Range,Cycles,N allow,n/N,Sum|200,100,2e5,.0005,.0005|150,1000,6e5,.00167,.00217"
        "|50,90000,2e7,.0045,.00667",
        "Range,Cycles,Description|200,10,start|160,300,storm|120,4000,storm|80,9000,idle",
    ],
)
def test_the_usual_further_columns_of_a_load_do_not_nag(write, table):
    assert not doubts(bf.read_blocks(write(table.replace("|", "\n"))).notes)
