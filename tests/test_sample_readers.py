"""The files in `samples/formats` hold the data of the samples' tables."""

import pytest

import blc
from samples.readers import matpower, sbml, tntp
from tests.support.instances import SAMPLES

FORMATS = SAMPLES / "formats"


@pytest.mark.parametrize(
    ("sample", "data"),
    [("nodal-bidding", matpower(FORMATS / "three_buses.m")), ("knockout", sbml(FORMATS / "cell.xml"))],
)
def test_a_file_gives_the_model_of_the_tables(sample, data):
    path = SAMPLES / f"{sample}.blv"
    lines = [sorted(blc.to_text(blc.read(path, data=it), "blv").split()) for it in (data, None)]
    assert lines[0] == lines[1]


def test_the_largest_trips_are_kept_and_no_route_passes_through_a_zone(tmp_path):
    network, trips = FORMATS / "town_net.tntp", FORMATS / "town_trips.tntp"
    assert [tuple(trip.values()) for trip in tntp(network, trips, 2)["TRIPS"]] == [(1, 3, 4, 9), (2, 1, 4, 8)]
    (zoned := tmp_path / "net.tntp").write_text(network.read_text().replace("NODE> 1", "NODE> 2"))
    roads = tntp(zoned, trips)["ROADS"]
    assert {road["head"] for road in roads} == {-1, 2, 3, 4}
    assert {road["tail"] for road in roads} == {1, 2, 3, 4}
