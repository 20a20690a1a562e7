"""PyPSA 1.4 wrote the networks in `pypsa_networks`, from `benchmarks.pypsa_peer.random_network`, and their optima."""

import json
from pathlib import Path

import pytest

from eld_tasks.errors import InputError
from eld_tasks.inputs.fleets.pypsa import is_pypsa, read_pypsa

NETWORKS = Path(__file__).with_name("pypsa_networks")
OPTIMA = json.loads((NETWORKS / "optima.json").read_text())
PLAIN = {
    "buses": "name\nb",
    "snapshots": ",snapshot,objective,stores,generators\n"
    "0,2031-01-01 06:00:00,0.5,0.5,0.5\n1,2031-01-01 06:30:00,0.5,0.5,0.5",
    "generators": "name,bus,p_nom,marginal_cost\ng,b,100,10",
    "loads": "name,bus,p_set\nl,b,50",
}


def read(one_bus=False, **tables):
    """The plain network with other tables. Two underscores in a name stand for the hyphen of a series."""
    folder = Path("net")
    folder.mkdir()
    for name, text in (PLAIN | tables).items():
        (folder / f"{name.replace('__', '-')}.csv").write_text(text + "\n")
    return read_pypsa(folder, "net", one_bus)


def generator(**attributes):
    attributes = {"name": "g", "bus": "b", "p_nom": 100} | attributes
    return ",".join(attributes) + "\n" + ",".join(map(str, attributes.values()))


@pytest.mark.parametrize("name", OPTIMA)
def test_a_network_has_the_optimum_that_pypsa_found(eld, name):
    done = eld("run", NETWORKS / name, "--no-prefect", "--json")
    assert done.code == 0, done.err
    assert done.json["cost"] == pytest.approx(OPTIMA[name], rel=1e-4)
    assert done.json["lower_bound"] <= OPTIMA[name] * (1 + 1e-7)


def test_networks_are_known_by_their_content():
    assert all(is_pypsa(NETWORKS / name) for name in OPTIMA)
    assert not any(map(is_pypsa, (NETWORKS, NETWORKS / "optima.json", NETWORKS / "missing.nc")))


def test_snapshots_become_hours_and_shares_become_mw():
    text = generator(
        committable=True, p_min_pu=0.5, min_up_time=3, ramp_limit_up=0.6, ramp_limit_shut_down=0.7, carrier="gas"
    )
    case = read(generators=text, carriers="name,co2_emissions\ngas,0.2")
    [unit] = case.units
    assert (case.start, case.step_minutes, case.demand_mw) == ("2031-01-01T06:00", 30, (50, 50))
    assert (unit.min_up_hours, unit.initial_hours, unit.p_initial) == (1.5, 0.5, None)
    assert (unit.ramp_up, unit.start_limit_mw, unit.ramp_down, unit.stop_limit_mw) == (120, 100, None, 70)
    assert (unit.kind, unit.emission_linear) == ("gas", 0.2)


def test_any_down_time_before_means_off():
    [unit] = read(generators=generator(committable=True, down_time_before=4, p_init=60)).units
    assert (unit.initial_hours, unit.p_initial) == (-2, 0)


def test_a_full_store_loses_nothing_in_the_first_snapshot():
    [store] = read(storage_units="name,bus,p_nom,state_of_charge_initial,standing_loss\ns,b,10,10,0.19").storage
    assert store.initial_mwh * 0.9 + store.inflow_mw[0] * 0.5 == pytest.approx(10)
    assert store.inflow_mw[1] == 0


def test_the_headers_of_older_versions_are_read():
    case = read(
        snapshots="name,weightings\n2031-01-01 00:00:00,2\n2031-01-01 02:00:00,2",
        loads__p_set="name,l\n2031-01-01 00:00:00,30\n2031-01-01 02:00:00,40",
    )
    assert (case.start, case.step_minutes, case.demand_mw) == ("2031-01-01T00:00", 120, (30, 40))


def test_labels_results_and_inactive_components_are_no_cause():
    case = read(
        one_bus=True,
        buses="name\nb\nc",
        generators="name,bus,p_nom,owner,p_nom_opt,active,p_nom_extendable\ng,c,90,Ann,90,,\nh,b,5,,5,False,True",
        generators__p=",g\n0,50\n1,50",
        links="name,active\nx,False",
    )
    assert [(unit.name, unit.p_max) for unit in case.units] == [("g", 90)]


def test_the_floors_that_pypsas_ramp_rows_imply_are_kept():
    (unit,) = read(generators=generator(committable=True, p_min_pu=0.3, ramp_limit_up=0.2)).units
    assert (unit.start_floor_mw, unit.stop_floor_mw) == pytest.approx((0, 0.8 * unit.p_max))


def test_every_cause_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        read(
            buses="name\nb\nc",
            snapshots=",snapshot,objective\n0,0,1\n1,1,2",
            generators=generator(p_nom_extendable=True, p_min_pu=-1, e_sum_max=5, marginal_cots=3),
            generators__ramp_limit_up=",g\n0,0.1\n1,0.2",
            storage_units="name,bus,p_nom,inflow,spill_cost,state_of_charge_set\ns,nowhere,10,1,2,3",
            stores="name,bus,e_nom,e_min_pu\nt,b,10,0.1",
            links="name,bus0,bus1\ncable,b,c",
            global_constraints="name,constant\nco2,5",
            investment_periods="period,objective,years\n2030,1,1",
            scenarios="scenario,weight\nwet,1",
        )
    causes = (
        *("2 buses", "uneven", "p_nom_extendable", "p_min_pu is negative", "e_sum_max", "mean marginal_cost?"),
        *("ramp_limit_up varies", "spill_cost", "state_of_charge_set", "not in buses", "e_min_pu"),
        *("links 'cable'", "'co2'", "'2030'", "'wet'"),
    )
    assert [cause for cause in causes if cause not in str(refusal.value)] == []


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"generators": generator(p_nom="lots")}, "column p_nom has 'lots' in row 1"),
        ({"generators": "name,bus,p_nom\ng,b"}, "generators.csv, line 2 has 2 cells"),
        ({"loads__p_set": ",l\n0,5"}, "loads-p_set has 1 rows"),
        ({"loads__p_set": ",l\n0,5\n1,"}, "p_set is blank"),
        ({"loads__p_set": ",m\n0,5\n1,5"}, "'m', which loads has not"),
        ({"storage_units": "name,bus,p_nom,efficiency_store\ns,b,1,85"}, "storage_units 's': .* write 0.85"),
        ({"one_bus": True, "buses": "name,carrier\nb,AC\nc,heat"}, "cannot be one bus"),
        (
            {
                "generators": generator(committable=True, p_min_pu=0.5, min_up_time=2),
                "generators__p_max_pu": ",g\n0,1\n1,0",
            },
            "would override min_up_time",
        ),
    ],
)
def test_a_fault_is_refused_with_its_place(tables, words):
    with pytest.raises(InputError, match=words):
        read(**tables)


def test_a_netcdf_file_that_is_cut_off_is_refused():
    Path("cut.nc").write_bytes((NETWORKS / "two-hours.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="cut off"):
        read_pypsa(Path("cut.nc"), "cut.nc", False)
