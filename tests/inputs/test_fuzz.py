"""Any bytes give a result or the product's own input error. ELD_FUZZ_EXAMPLES makes the run longer."""

import contextlib
import io
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.case_file import load_case
from eld_tasks.inputs.series.availability import load_availability
from eld_tasks.inputs.series.profile_file import ReadOptions, load_profile, with_options
from eld_tasks.inputs.series.schedule_file import load_schedule
from eld_tasks.model.profile import Profile
from tests.inputs.series.test_availability import CASE, TABLE
from tests.inputs.series.test_profiles import FORMS, HOURS


def workbook():
    book, data = Workbook(), io.BytesIO()
    for row in (["name", "p_min", "p_max"], ["a", 1, 2]):
        book.active.append(row)
    book.save(data)
    return data.getvalue()


SEEDS = [
    *(text.encode(encoding) for text, encoding in FORMS.values()),
    *map(str.encode, (TABLE, f"time,coal\n{HOURS}", json.dumps(CASE.to_dict()), "coal,gas,wind,demand_mw\n1,2,3,6\n")),
    b"name,Pmin,Pmax,UR,zones\nA,1,90,5,20-30\nB,2,50,,\n",
    b",coal,gas,wind\ncoal,1e-4,0,0\ngas,0,1e-4,0\nwind,0,0,1e-4\nB0,0,0,0\nB00,1\n",
    b"date,area,hour,mw\n27/10/2024,a,1,5\n27/10/2024,b,1,6\n27/10/2024,a,2,5\n27/10/2024,b,2,6\n",
    b"Year,Month,Day,Period,1\n2024,10,27,1,5\n2024,10,27,2,5\n",
    b"13/06/2024,00:00,01:00,02:00,03:00\na,1,2,3,4\nb,1,2,3,4\n",
    b"time (UTC),load\n2024-10-27T00:00+02:00,1\n2024-10-27T01:00+02:00,2\n",
    b"unit,from,to,available\ncoal,01:00,03:00,50\ngas,02:00,04:00,off\n",
    b"date,coal\n2024-10-26,off\n2024-10-27,5\n2024-10-28,\n",
    b"gas,coal,wind,unit,note\n1,0,0,gas,x\n0,1,0,coal\n0,0,1,wind\n",
    b"Times are UTC\n,n,,s\nhour,a,b,a\n1,5,6,7\n2,5,6,7\nTotal,1,2,3\n",
    b"Hour,a,Hour,a\n1,5,3,7\n2,6,4,8\n",
    f"a,b\n1,2\n\ntime,a\n{HOURS}\n\nc,d,e\n1,2,3\n".encode(),
    ("time,x,y,mw\n" + "".join(f"{k // 4}:00,{'ab'[k % 2]},{'cd'[k // 2 % 2]},5\n" for k in range(12))).encode(),
    ("time,a\n" + "".join(f"{k // 12}:{k % 12 * 5:02}:00,5\n" for k in range(30))).encode(),
    b"5\n" * 23,
    workbook(),
]
TOKENS = [
    *b', ; " - : . / 0 1 9 24:00 99999 1e999 nan off # [ ] { \xff \xc2\xb2 \x00 Z PM 0001-01-01 31.02.2024'.split(),
    b"\n",
    b"\t",
    b" ",
    b"",
]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 4))):
        at, cut = draw(st.integers(0, len(data))), draw(st.sampled_from([0, 0, 1, 2, 5, 20]))
        data = data[:at] + draw(st.sampled_from(TOKENS) | st.binary(max_size=3)) + data[at + cut :]
    return data


AUTUMN = with_options(Profile((1,) * 25), ReadOptions(date="2024-10-27", timezone="Europe/Berlin"))
READERS = {
    "case": lambda: load_case("input").units,
    "loss": lambda: load_case("sinha3", "input").loss,
    "profile": lambda: load_profile("input").demand_mw,
    "dated profile": lambda: load_profile("input", ReadOptions(date="2024-10-27", timezone="Europe/Berlin")).demand_mw,
    "zoned profile": lambda: load_profile("input", ReadOptions(["a"], timezone="America/Santiago", step=60)).demand_mw,
    "schedule": lambda: load_schedule("input", CASE).power_mw.size,
    "availability": lambda: load_availability("input", CASE, Profile((1,) * 24)).size,
    "dated availability": lambda: load_availability("input", CASE, AUTUMN).size,
}


@pytest.mark.parametrize("reader", READERS)
@settings(
    max_examples=int(os.environ.get("ELD_FUZZ_EXAMPLES", 300)),
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(data=damaged() | damaged().map(bytes) | st.binary(max_size=60))
def test_any_bytes_give_a_result_or_an_input_error(reader, data):
    Path("input").write_bytes(data)
    with contextlib.suppress(InputError):
        assert READERS[reader]()
