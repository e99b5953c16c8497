"""Each behaviour declares what it is, and one that does not is never taken for the paper's."""

from cases import junction

from giveway.analytic.service.scope import obstacle
from giveway.model import Scenario, behaviours
from giveway.model.driver import DriverSection
from giveway.model.major import MajorSection
from giveway.model.minor import MinorSection
from giveway.model.network import network_of


def test_every_key_is_the_papers_or_belongs_to_one_behaviour():
    tables = {"": Scenario, "major.": MajorSection, "minor.": MinorSection, "driver.": DriverSection}
    keys = [prefix + key for prefix, table in tables.items() for key in table.model_fields]
    declared = [key for behaviour in behaviours.BEHAVIOURS for key in behaviour.keys]
    assert sorted(keys) == sorted([*behaviours._PAPERS_KEYS, *declared])


def test_a_key_that_nobody_declared_earns_nothing(monkeypatch):
    monkeypatch.setattr(behaviours, "BEHAVIOURS", ())
    scenario = junction(follow_up=3)
    assert obstacle(scenario)
    assert network_of(scenario).traits.needs_simpy
    assert network_of(scenario).traits.controls == behaviours.ValidControls.NONE
