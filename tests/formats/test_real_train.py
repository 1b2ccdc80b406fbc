"""Reading the keys of the real train."""

import pytest
import yaml

from advisor import InputError, load_scenario
from advisor.formats.scenarios.convert import convert


@pytest.fixture
def freight(pytestconfig, tmp_path):
    def written(change=lambda document: None):
        document = yaml.safe_load((pytestconfig.rootpath / "config/freight.yaml").read_text())
        change(document)
        (path := tmp_path / "freight.yaml").write_text(yaml.safe_dump(document))
        return path

    return written


def losses(**changes):
    return lambda document: document["train"]["traction"]["losses_kw"].update(changes)


def rows(*given):
    return losses(forces_kn=[0, 150, 300], rows=[[0, 0, 0], *given])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (rows([1, 2, 3], [4, 5]), "rows[2]: the row has 2 losses, but speeds_kmh has 3"),
        (rows([1, -2, 3], [4, 5, 6]), "rows[1][1]: should be greater than or equal to 0"),
        (rows([9e4, 25e4, 41e4], [3e5, 6e5, 9e5]), "rows[1]: the row has a loss of 410000"),
        (rows([1, 2, 3]), "2 rows for 3 forces: row 3 is missing"),
        (losses(forces_kn=[0, 150, 75, 225, 300]), "forces_kn: must rise, but entry 3 is 75"),
        (losses(speeds_kmh=[0, 50, 50]), "speeds_kmh: must rise, but entry 3 is 50"),
        (losses(forces_kn=[0, 75e3, 15e4, 22e4, 3e5]), "looks like newtons"),
        (lambda d: d["train"]["traction"].update(efficiency=0.9), "efficiency or losses_kw"),
        (lambda d: d["train"].update(adhesive_mass_t=1700), "more than mass_t"),
        (lambda d: d["train"].pop("length_m"), "distributed_mass needs a length_m"),
        (lambda d: d.update(adhesion=15), "it is a fraction"),
        (lambda d: d["line"].update(neutral_sections=[[1, 9], [70, 70]]), "row 2 begins and ends"),
    ],
)
def test_a_fault_is_named_with_its_place(freight, change, message):
    with pytest.raises(InputError) as refusal:
        load_scenario(freight(change))
    assert message in str(refusal.value)


@pytest.mark.parametrize(("given", "is_noted"), [(None, True), (False, False), (True, False)])
def test_a_long_train_that_is_planned_as_a_point_gets_a_note(freight, caplog, given, is_noted):
    def change(document):
        del document["train"]["distributed_mass"]
        document["train"] |= {} if given is None else {"distributed_mass": given}

    load_scenario(freight(change))
    assert ("650 m long, but is planned as a point" in caplog.text) is is_noted


def test_every_key_survives_being_converted(freight, tmp_path):
    path = freight(lambda document: document.update(adhesion=0.3))
    (tmp_path / "again.yaml").write_text(convert(path, {}))
    assert load_scenario(tmp_path / "again.yaml") == load_scenario(path)
    assert load_scenario(path).adhesion == 0.3
