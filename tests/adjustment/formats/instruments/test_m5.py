import pytest
from fieldbooks import column, fixed, lines_of, m5, position, read


@pytest.mark.parametrize("angle", ["50.0000 gon", "45.0000 DEG", "45.0000 DMS", "800.00 mil"])
def test_each_value_states_its_unit(angle):
    network = read(m5(("", "A"), "HD 100.000 ft", f"Hz {angle}", "h -1.000 m"))
    assert column(network, "direction") == pytest.approx([45])
    assert column(network, "distance") + column(network, "height_difference") == pytest.approx([30.48, -1])


@pytest.mark.parametrize("vertical", ["V1 135.0000 DMS", "V2 315.0000 DMS", "V3 -45.0000 DMS", "V4 -100.00 %"])
def test_every_vertical_reference(vertical):
    assert column(read(m5(("", "A"), "", "Hz 0.0000 DMS", vertical)), "zenith") == pytest.approx([135])


def test_a_backsight_read_before_the_circle_was_oriented_is_tied_to_later_sights():
    network = read(
        m5("KN STAT"),
        m5(("A", "K"), "Y 0.000 m", "X 50.000 m"),
        m5(("A", "K"), "", "Hz 110.0000 DMS", "V1 90.0000 DMS"),
        m5(("S", "1"), "Y 0.000 m", "X 0.000 m", "Z 5.000 m"),
        m5("", "", "Om 250.0000 DMS"),
        m5("POLAR"),
        m5(("S", "2"), "SD 10.000 m", "Hz 90.0000 DMS", "V1 90.0000 DMS"),
        m5(("S", "2"), "Y 10.000 m", "X 0.000 m", "Z 5.000 m"),
        control=True,
    )
    assert column(network, "direction", "station") == ["1"] * 3
    assert column(network, "direction", "target") == ["K", "K", "2"]
    assert column(network, "direction", "set") == [0, 1, 1]
    assert column(network, "direction") == pytest.approx([110, 0, 90], abs=1e-9)
    assert fixed(network) == ["K", "1"]


def test_x_is_easting_where_only_that_fits_the_readings():
    lines = [m5(("S", "1"), "Y 0.000 m", "X 0.000 m")]
    for name, azimuth, east, north in [("2", 0, 0, 10), ("3", 90, 10, 0), ("4", 180, 0, -10)]:
        lines += [m5(("", name), "HD 10.000 m", f"Hz {azimuth} DEG"), m5(("", name), f"Y {north} m", f"X {east} m")]
    network = read(*lines)
    assert position(network, "3")[:2] == [10, 0]
    assert lines_of(network, "axes_guessed")


def test_the_header_may_move_the_point_id():
    sight = m5(f"{'P17':<12}{'WALL':<15}", "", "Hz 1.0000 gon").replace("TI ", "PI1")
    assert column(read(m5("", "20 18", "21 13", "22 1"), sight), "direction", "target") == ["P17"]


def test_deleted_records_and_design_values_are_counted():
    network = read(
        m5(("", "A"), "", "Hz 1.0000 gon"),
        m5(("#####", "B"), "", "Hz 2.0000 gon"),
        m5(("!", "C"), "HD 5.000 m", "Hz 3.0000 gon"),
    )
    assert column(network, "direction", "target") == ["A"]
    assert lines_of(network, "records_skipped") == [2, 3]


def test_the_code_may_follow_the_id():
    def line(name, code, *values):
        return m5(f"{name:>20}{code:<7}", *values).replace("TI ", "PI1")

    network = read(line("7", "S", "Y 1.000 m", "X 2.000 m"), line("1100", "WALL", "", "Hz 1.0000 gon"))
    assert (column(network, "direction", "station"), column(network, "direction", "target")) == (["7"], ["1100"])
