"""Telemetry as ground systems and spreadsheets export it."""

import json
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from browser import report_data
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from processes import cli
from pytest import approx
from support import ISS, cubesat, read_bag, read_csv, read_summary, shared_data, xyz

import att_sim
from att_sim import InputError

START = datetime(2026, 3, 14, 23, 59, 58, 250000, timezone.utc)
TIMES = [START + timedelta(seconds=n) for n in range(4)]
RATES = [[0.5, -1.25, 2.0 + n] for n in range(4)]
RATE = {"rate_deg_s": "wx,wy,wz"}


def table(stamp="{:%Y-%m-%dT%H:%M:%S.%f}", cell="{}", gap=",", head="utc,wx,wy,wz"):
    write = stamp if callable(stamp) else stamp.format
    rows = [[write(at), *map(cell.format, rates)] for at, rates in zip(TIMES, RATES, strict=True)]
    return "".join(gap.join(row) + "\n" for row in [head.split(","), *rows])


def imported(text, columns=RATE, encoding="utf-8", **options):
    Path("t.csv").write_bytes(text.encode(encoding))
    return att_sim.import_telemetry("t.csv", columns=columns, out="o", force=True, **options)


def assert_rates(late_s=0.0):
    imu = read_bag("o")["/imu/data"]
    stamps = [each.header.stamp.sec + each.header.stamp.nanosec / 1e9 for each in imu]
    assert stamps == approx([each.timestamp() + late_s for each in TIMES], abs=1e-4, rel=0)
    assert np.degrees([xyz(each.angular_velocity) for each in imu]) == approx(np.array(RATES))
    assert {each.orientation_covariance[0] for each in imu} == {-1}


PLAIN = table()
LINES = PLAIN.splitlines(keepends=True)
EXPORTS = {
    "plain": PLAIN,
    "preamble": "Export\nPass 12, 2026-03-14\n1,2,3,4\n\n" + PLAIN + "\nTotal rows: 4\n",
    "commented headings": "# made by a ground system\n# " + PLAIN,
    "spreadsheet": "sep=;\r\n"
    + table("{:%d.%m.%Y %H:%M:%S,%f}", gap=";")
    .replace(".2", ",2")
    .replace(",2026", ".2026")
    .replace("0.5", "0,5")
    .replace(".0\n", ",0\r\n")
    + ";;;\r\n",
    "tabs": table("{:%d %b %Y %H:%M:%S.%f}", gap="\t"),
    "spaces": table(gap="   "),
    "quoted": table('"{:%b %d, %Y %I:%M:%S.%f %p}"', '"{}"'),
    "units in cells": table(cell="{} °/s"),
    "units in headings": table(head="Time (UTC),wx [deg/s],WY [°/s],wz (deg/s)"),
    "a row of units": "".join([LINES[0], "-,deg/s,deg/s,deg/s\n", *LINES[1:]]),
    "repeated and unordered": "".join(LINES[n] for n in (0, 3, 1, 1, 0, 4, 2, 3)),
    "gaps": PLAIN + "2026-03-15T01:00:00,,,\n2026-03-15T02:00:00,1,#N/A,NaN\n2026-03-15T03:00:00,1",
    "day of year": table("{:%Y-%jT%H:%M:%S.%fZ}"),
    "day of year with colons": table("{:%Y:%j:%H:%M:%S.%f}"),
    "compact": table("{:%Y%m%dT%H%M%S.%f}"),
    "zone": table(lambda at: at.astimezone(timezone(-timedelta(hours=3.5))).isoformat()),
    "month first": table("{:%m/%d/%Y %H:%M:%S.%f}"),
    "unix": table(lambda at: f"{at.timestamp():.2f}"),
    "unix in ms": table(lambda at: f"{1000 * at.timestamp():.0f}"),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_same_bag_however_it_is_written(export):
    imported(EXPORTS[export])
    assert_rates()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    imported(EXPORTS["units in cells"], encoding=encoding)
    assert_rates()


def test_counted_times_and_columns_by_number():
    # Day 0 of the Modified Julian Date is 1858-11-17.
    day_zero = datetime(1858, 11, 17, tzinfo=timezone.utc)
    text = table(lambda at: f"{(at - day_zero) / timedelta(1):.11f}").partition("\n")[2]
    imported(text, ["time_mjd=1", "rate_deg_s=2,3,4"])
    assert_rates()
    imported(table("{0:%Y-%m-%d},{0:%H:%M:%S.%f}", head="d,t,wx,wy,wz"), RATE | {"time": "d,t"})
    assert_rates()


def test_each_cell_may_have_its_own_unit():
    text = "t_s,a,b\n0,1.5 K rpm,500 µNm\n1,900 rpm,1.2 mNm\n"
    imported(text, {"time": "t_s", "wheel_speed_rpm": "a", "wheel_command_n_m": "b"})
    bag = read_bag("o")
    assert [each.velocity[0] for each in bag["/joint_states"]] == approx([50 * np.pi, 30 * np.pi])
    assert [each.effort[0] for each in bag["/cmd/joints"]] == approx([5e-4, 1.2e-3])


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (
            PLAIN.replace("2026-03-14T", "01/02/2026 ").replace("2026-03-15T", "02/02/2026 "),
            RATE,
            "Add --date-order dmy or --date-order mdy",
        ),
        (PLAIN, {"attitude": "a,b,c,d"}, "attitude_wxyz if it is first, or attitude_xyzw"),
        (PLAIN, {"rate": "wx,wy,wz"}, "End the key with your value's unit"),
        (PLAIN, {"rate_deg_s": "wx,wy"}, "needs 3 headings"),
        (PLAIN, {"rate_deg_s": "a,b,c"}, 'Its headings are "utc", "wx", "wy", "wz"'),
        (table(head="n,wx,wy,wz"), RATE, "needs --column time=HEADING"),
        (table("{:%S}"), RATE, "write time_s, time_ms"),
        (table("{:%H:%M:%S}"), RATE, "no row has a time"),
        (table(head="utc,wx [rad/s],wy,wz"), RATE, "is in another unit than --column rate_deg_s"),
        (table(cell="{} V"), RATE, "whose unit does not fit it"),
        (table(cell='"1,234"'), RATE, "may mark thousands or a fraction"),
        (table(head="utc,wx,wx,wz"), RATE, "columns 2 and 3"),
        (table(cell="{0},{0}", head="utc,a,b,c,d,e,f"), {"attitude_wxyz": "a,b,c,d"}, "not 1"),
        ("hello\n", RATE, "holds no table"),
    ],
    ids=lambda each: each if isinstance(each, str) and "\n" not in each else "",
)
def test_where_it_is_unsure_it_asks_and_writes_nothing(text, columns, message):
    with pytest.raises(InputError, match=message):
        imported(text, columns)
    assert not Path("o").exists()


@pytest.mark.parametrize(("order", "month"), [("dmy", 2), ("mdy", 1)])
def test_the_date_order_is_taken_as_given(order, month):
    result = imported("t,wx,wy,wz\n01/02/2026 10:00,1,2,3\n", date_order=order)
    assert datetime.fromisoformat(result.summary["start"]).month == month


def test_files_at_different_rates_with_the_same_headings():
    Path("rates.csv").write_text(table(head="Time,X,Y,Z"))
    speeds = [f"{START + timedelta(seconds=n / 2):%FT%T.%f},{60 * n},600,-600" for n in range(7)]
    Path("speeds.csv").write_text("\n".join(["Time,X,Y,Z", *speeds]))
    files = ["rates.csv", "speeds.csv"]
    for columns in (["rate_deg_s=X,Y,Z"], ["rate_deg_s=X,Y,Z", "wheel_speed_rpm=X,Y,Z"]):
        with pytest.raises(InputError, match=r"rate_deg_s=rates\.csv:X,Y,Z|=FILE:X,Y,Z"):
            att_sim.import_telemetry(files, columns=columns)
    columns = ["rate_deg_s=rates.csv:X,Y,Z", "wheel_speed_rpm=speeds:X,Y,Z"]
    att_sim.import_telemetry(files, columns=columns, out="o")
    assert_rates()
    found = [each.velocity[0] for each in read_bag("o")["/joint_states"]]
    assert found == approx(2 * np.pi * np.arange(7))


def test_files_that_follow_one_another_are_joined():
    Path("a.csv").write_text("".join(LINES[:4]))
    Path("b.csv").write_text("".join(LINES[:1] + LINES[3:]))
    att_sim.import_telemetry(["b.csv", "a.csv"], columns=RATE, out="o")
    assert_rates()


def test_a_runs_own_table_comes_back_as_its_flight_and_replays():
    craft = {"magnetorquers": None}
    scenario = cubesat(craft, orbit=None, initial={"attitude_rpy_deg": [5, 0, -9]})
    att_sim.run(scenario, out="flown")
    Path("sat.yaml").write_text(json.dumps(scenario | {"duration_s": None}))
    wheels = ",".join(f"wheel_{{0}}_rw_{axis}_{{1}}" for axis in "xyz")
    columns = [
        "time=time_s",
        "attitude_xyzw=attitude_x,attitude_y,attitude_z,attitude_w",
        "rate_rad_s=rate_x_rad_s,rate_y_rad_s,rate_z_rad_s",
        f"wheel_speed_rad_s={wheels.format('speed', 'rad_s')}",
        f"wheel_command_n_m={wheels.format('command', 'n_m')}",
    ]
    options = [word for each in columns for word in ("--column", each)]
    done = cli("import", "flown/timeseries.csv", "--out", "o", "--scenario", "sat.yaml", *options)
    assert (done.returncode, done.stderr) == (0, "")
    analysis, flown = att_sim.analyze("o"), read_csv("flown")
    for heading, column in att_sim.load(analysis.out).items():
        assert column == approx(flown[heading], abs=1e-12), heading
    assert att_sim.replay("o").summary["same"]
    assert "duration_s" not in (analysis.out / "measured.yaml").read_text()


@pytest.mark.parametrize("orbit", [{"tle": ISS}, {"altitude_km": 420}])
def test_only_a_tle_or_omm_gives_telemetry_its_orbit(orbit):
    scenario = cubesat(orbit=orbit, target={"type": "nadir"}, duration_s=600)
    att_sim.run(scenario, out="flown")
    att_sim.export_aem("flown", "flown.aem")
    att_sim.import_telemetry("flown.aem", scenario=scenario, out="o")
    summary = att_sim.analyze("o").summary
    if "tle" in orbit:
        assert summary["pointing_error_deg"] == approx(
            read_summary("flown")["pointing_error_deg"], abs=1e-5
        )
    else:
        assert summary["pointing_error_deg"]["max"] is None
        assert "has no orbit" in summary["warnings"][0]


def test_the_export_of_ops_sat_imports_and_plots():
    columns = ["time=DATE TIME", "attitude_wxyz=CADC1002,CADC1003,CADC1004,CADC1005"]
    file = shared_data("telemetry/opssat_quaternions.csv")
    summary = att_sim.import_telemetry(file, columns=columns, out="o").summary
    assert summary["start"] == "2020-11-15T00:34:04.529000+00:00"
    table = att_sim.load(att_sim.analyze("o", out="a").out)
    assert (len(table["time_s"]), table["attitude_y"][0]) == (1500, approx(0.887638, abs=1e-5))
    assert len(report_data("a")[1]["data"]) == 4


AEM = """CCSDS_AEM_VERS = {version}
META_START
COMMENT A body turned by +90 deg about z, and turning about its x
REF_FRAME_A = {frames[0]}
REF_FRAME_B = {frames[1]}
TIME_SYSTEM = {system}
{keys}
META_STOP
DATA_START
2026-01-01T00:01:00 {numbers}
DATA_STOP
"""
H, BODY_LAST = 0.5**0.5, ("EME2000", "SC_BODY_1")
FIRST_VERSION = (
    "ATTITUDE_TYPE = QUATERNION/RATE\nATTITUDE_DIR = {}\nQUATERNION_TYPE = {}\nRATE_FRAME = {}"
)


@pytest.mark.parametrize(
    ("version", "frames", "system", "keys", "numbers", "second"),
    [
        (
            1.0,
            BODY_LAST,
            "UTC",
            FIRST_VERSION.format("A2B", "LAST", "REF_FRAME_B"),
            [0, 0, H, H, 1, 0, 0],
            60,
        ),
        (
            1.0,
            BODY_LAST,
            "TAI",
            FIRST_VERSION.format("B2A", "FIRST", "REF_FRAME_A"),
            [H, 0, 0, -H, 0, 1, 0],
            23,
        ),
        (
            1.0,
            BODY_LAST[::-1],
            "GPS",
            FIRST_VERSION.format("B2A", "LAST", "REF_FRAME_A"),
            [0, 0, H, H, 1, 0, 0],
            42,
        ),
        (
            2.0,
            BODY_LAST,
            "UTC",
            "ATTITUDE_TYPE = QUATERNION/ANGVEL\nANGVEL_FRAME = SC_BODY_1",
            [0, 0, H, H, 1, 0, 0],
            60,
        ),
    ],
)
def test_an_aem_is_read_as_its_keys_say(version, frames, system, keys, numbers, second):
    numbers = " ".join(map(str, numbers))
    imported(
        AEM.format(version=version, frames=frames, system=system, keys=keys, numbers=numbers), ()
    )
    (imu,) = read_bag("o")["/imu/data"]
    assert (imu.orientation.w, imu.orientation.z) == approx((H, H))
    assert np.degrees(xyz(imu.angular_velocity)) == approx([1, 0, 0], abs=1e-12)
    assert imu.header.stamp.sec == 1767225600 + second


def test_a_run_is_exported_as_an_aem_and_no_file_is_replaced():
    att_sim.run(cubesat(target={"attitude_rpy_deg": [0, 0, 90]}, record_period_s=30), out="run")
    assert cli("export", "run", "run.aem").returncode == 0
    text = Path("run.aem").read_text()
    epoch, *numbers = text.partition("DATA_START\n")[2].splitlines()[1].split()
    assert (epoch, list(map(float, numbers))) == (
        "2026-01-01T00:00:30.000000",
        approx([0, 0, H, H], abs=1e-3),
    )
    with pytest.raises(InputError, match="exists already"):
        att_sim.export_aem("run", "run.aem")
    with pytest.raises(InputError, match="REF_FRAME_A is LVLH"):
        imported(text.replace("ICRF", "LVLH"), ())


@settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.randoms(use_true_random=True))
def test_a_spoilt_file_is_imported_or_gets_an_input_error(random):
    keys = FIRST_VERSION.format("A2B", "LAST", "REF_FRAME_B")
    aem = AEM.format(version=1, frames=BODY_LAST, system="TAI", keys=keys, numbers="0 0 0 1 1 2 3")
    text = original = random.choice([*EXPORTS.values(), aem, aem])
    for _ in range(random.randint(1, 4)):
        at, piece = random.randrange(len(text)), random.choice([*'019,;.:-e "\n\0#é²', "", "1e999"])
        text = text[:at] + piece + text[at + random.choice([0, 1, 1, 9]) :]
    with suppress(InputError):
        assert imported(text, () if original is aem else RATE).summary["messages"]
