import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import Workbook

from eld_tasks.inputs.fleets.bundled import bundled_cases
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.model.case import Case, Loss, Unit
from tests.conftest import write_case

UNITS = (
    Unit(
        "Süd 1", 100, 1500, 240, 7.5, 0.007, ramp_up=60, ramp_down=120, p_initial=440, zones=((210.5, 240), (350, 380))
    ),
    Unit("2", 50, 200, 200, 10, 0.0095),
)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "name,p_min,p_max,cost_const,cost_linear,cost_quad,ramp_up,ramp_down,p_initial,zones\n"
            'Süd 1,100,"1,500",240,7.5,0.007,60,120,440,210.5-240; 350-380\n'
            "2,50,200,200,10,0.0095\n",
            "utf-8",
        ),
        (
            "Our fleet\n"
            "\n"
            " Unit ;Pmin;PMax MW;Fixed cost ($/h);C1;c2;UR;DR;P0;Prohibited zones;Fuel\n"
            "Süd 1;100;1.500;240;7,5;0,007;60;120;440;[210,5 240] [350 380];coal\n"
            "2;50;200;200;10;9,5E-03;-;;;;gas\n"
            "Total;150;1.700\n".replace("C1;c2", "Linear cost;Quadratic"),
            "cp1252",
        ),
        (
            "Gen\tmin\tPmax (GW)\tc0\tc1\tc2\tRamp up MW/min\tRampDown\tinitial\tzone 1\tzone 2\tBus\n"
            "Süd 1\t100\t1.5\t240\t7.5\t.007\t1\t120\t440\t210.5 to 240\t(350, 380)\t7\n"
            "2\t50\t0.2\t200\t10\t.0095\t\t\t\t\t\t8\n"
            "Source: made up\n",
            "utf-16",
        ),
    ],
    ids=["clean", "continental", "tabs"],
)
def test_the_usual_spellings_and_forms_give_the_same_fleet(text, encoding):
    Path("fleet.txt").write_bytes(text.encode(encoding))
    assert load_case("fleet.txt").units == UNITS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_is_read_in_any_encoding(eld, encoding):
    Path("c.json").write_bytes(eld("cases", write_case(Case(UNITS))).out.encode(encoding))
    assert load_case("c.json").units == UNITS


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", bundled_cases())
def test_a_bundled_case_written_as_a_table_reads_back(eld, name, suffix):
    assert eld("cases", name, "--output", f"{name}.{suffix}").code == 0
    original = load_case(name)
    lost = {"source": "", "demand_mw": None, "reserve_mw": 0.0} if suffix == "csv" else {}
    assert load_case(f"{name}.{suffix}") == replace(original, **lost)


@pytest.mark.parametrize(
    "text",
    [
        "1e-4,2e-5\n3e-5,4e-4\n0.01,0.02\n0.5\n",
        "B matrix\n0,0001;0,00002\n0,00003;0,0004\nB0;0,01;0,02\nB00;0,5\n",
        ",2,Süd 1\n2,4e-4,3e-5\nSüd 1,2e-5,1e-4\nB00,0.5\nB0,0.02,0.01\n",
        "0.00010  0.00002\n0.00003  0.00040\n0.01000  0.02000\n0.5\n",
    ],
)
def test_a_loss_matrix_is_read_with_or_without_names(text):
    Path("b.csv").write_text(text)
    assert load_case(write_case(Case(UNITS)), "b.csv").loss == Loss(((1e-4, 2e-5), (3e-5, 4e-4)), (0.01, 0.02), 0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit,Pmin,Pmax,a,b,c\nA,1,2,3,4,5", ["cost_const", "cost_linear", "cost_quad"]),
        ("unit,Pmin,Pmax,cost_qaud\nA,1,2,3", ["cost_qaud", "Did you mean 'cost_quad'"]),
        ("unit,Pmin,Pmax\nA,1,2\nB,3,2", ["line 3", "unit B", "p_min"]),
        ("unit,Pmin,Pmax,UR\nA,1,2,-1", ["unit A", "ramp_up"]),
        ("unit,Pmin,Pmax,UR\nA,1,2,NaN", ["unit A", "ramp_up"]),
        ("unit,Pmin,Pmax,UR (%)\nA,1,2,5", ["UR (%)", "MW"]),
        ("unit,Pmin,Pmax,zones\nA,1,90,40-30", ["unit A", "reversed"]),
        ("unit,Pmin,Pmax,zones\nA,1,90,40", ["unit A", "zones"]),
        ("unit,Pmin,Pmax\nA,1,2\nB,,2", ["unit B", "p_min"]),
        ("unit,Pmin\nA,1", ["p_max"]),
        ("unit,Pmin,Pmax\n" + "".join(f"G{i},1,2\n" for i in range(5001)), ["5,000"]),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_faulty_table_is_refused_with_its_unit_and_key(eld, text, words):
    Path("fleet.csv").write_text(text)
    done = eld("solve", "fleet.csv", "--demand", 1)
    assert done.code == 2
    assert all(word in done.err for word in ["fleet.csv", *words]), done.err


def test_a_loss_matrix_of_the_wrong_size_is_refused(eld):
    Path("b.csv").write_text("1e-4,2e-5\n3e-5,4e-4\n")
    done = eld("solve", "sinha3", "--loss", "b.csv")
    assert (done.code, "b.csv" in done.err, "3 rows" in done.err) == (2, True, True)


def test_a_formula_that_was_never_calculated_is_not_read_as_blank(eld):
    book = Workbook()
    for row in (["name", "p_min", "p_max", "ramp_up"], ["A", 0, 10, "=C2/2"]):
        book.active.append(row)
    book.save("fleet.xlsx")
    assert "D2" in eld("solve", "fleet.xlsx", "--demand", 1).err


def test_a_workbook_that_unpacks_past_the_limit_is_refused(eld):
    with (
        zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as file,
    ):
        for _ in range(201):
            file.write(bytes(1_000_000))
    done = eld("profile", "big.xlsx")
    assert (done.code, "200 MB" in done.err) == (2, True)
