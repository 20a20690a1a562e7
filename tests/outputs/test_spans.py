from dataclasses import asdict, replace

from eld_tasks.model.breach import Breach, imbalance
from eld_tasks.outputs.spans import problem_spans, span_sentence
from eld_tasks.outputs.words import listed_gap


def sentences(breaches):
    return [span_sentence(span, 0.5) for span in problem_spans([asdict(breach) for breach in breaches])]


def short(t, mw, cause):
    breach = imbalance(t, mw)
    return replace(breach, message=f"{breach.message} The cause is {cause}.")


def test_a_span_ends_with_its_cause_its_sign_or_a_sound_period():
    found = [short(0, 1200, "capacity"), short(1, 30.5, "capacity"), short(2, 5, "ramps"), short(4, 5, "ramps")]
    assert sentences([*found, short(5, -5, "ramps")]) == [
        "Each of periods 1 to 2 is short by 30.5 to 1,200 MW, 615.25 MWh in all. The cause is capacity.",
        "Period 3 is short by 5 MW. The cause is ramps.",
        "Period 5 is short by 5 MW. The cause is ramps.",
        "Period 6 has a surplus of 5 MW. The cause is ramps.",
    ]


def test_each_unit_has_its_own_span():
    found = [Breach(t, "p_min", 2, f"Period {t}: {name} is 2 MW low.", name) for t in (1, 2, 3) for name in "AB"]
    assert sentences(found) == ["Periods 1 to 3: A is 2 MW low.", "Periods 1 to 3: B is 2 MW low."]


def test_a_listed_gap_is_short():
    assert [listed_gap(gap) for gap in (6.1e-9, 0.0, 0.0123, None)] == ["<0.001%", "0.000%", "1.230%", "–"]
