"""Records of many subjects, logs of events, and the chains fitted to them. All are synthetic."""

import io
import warnings
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from tests.data.test_files import SAVINGS, file

import sojourn as sj

pytestmark = pytest.mark.filterwarnings("error::sojourn.ModelWarning")

HEALTH = [["good", "good", "poor"], ["good", "good", "poor"], ["poor", "poor", "poor"]]
JOINED = [*HEALTH[0], None, *HEALTH[1], None, *HEALTH[2]]
CLICKS = """session_id,timestamp,page
u1,2024-05-01 10:00:00,home
u2,2024-05-01 10:00:03,home
u1,2024-05-01 10:00:04,cart
u2,2024-05-01 10:00:21,cart
u2,2024-05-01 10:00:22,home
u1,2024-05-01 10:02:40,pay
"""
LOG = ["up", "down", "up", "down", "up", "up"]
HOURS = [8, 12, 13, 19, 20, 22]


def read(text, *arguments, **options):
    return sj.read_sequence(io.StringIO(text.replace(" / ", "\n")), *arguments, **options)


def panel(heading="id,year,health", ids="123", times=(2019, 2020, 2021), by_time=False):
    rows = [(i, k) for i in range(3) for k in range(3)]
    rows.sort(key=lambda row: row[::-1] if by_time else row)
    return "\n".join([heading, *(f"{ids[i]},{times[k]},{HEALTH[i][k]}" for i, k in rows)])


def moves(sequence):
    return Counter(pair for pair in pairwise(sequence) if None not in pair)


@pytest.mark.parametrize(
    "heading, times",
    [
        ("year", (2019, 2020, 2021)),
        ("wave", ("W9", "W10", "W11")),
        ("Visit No", (0, 1, 2)),
        ("quarter", ("Q4 2020", "Q1 2021", "Q2 2021")),
        ("month", ("Dec 2020", "Jan 2021", "Feb 2021")),
        ("period", (202311, 202312, 202401)),
        ("month", ("Nov-23", "Dec-23", "Jan-24")),
        ("school_year", ("2019/20", "2020/21", "2021/22")),
        ("time", [f"14/Mar/2024:09:{m}:00 +0000" for m in ("00", "01", "17")]),
        ("t", (0.5, 9.25, 10)),
        ("Datum", ("30.01.2024", "31.01.2024", "01.02.2024")),
        ("time", ("9:05 am", "12:30 pm", "1:10 pm")),
        ("ts", (1700000000, 1700000007, 1700000400)),
    ],
)
def test_each_subject_is_ordered_by_its_time(heading, times):
    head, *rows = panel(f"id,{heading},health", times=times, by_time=True).splitlines()
    text = "\n".join([head, *rows[3:6], *rows[6:], *rows[:3]])
    assert read(text, "health", by="id") == JOINED
    assert sj.fit(read(text, by="ID")).counts.tolist() == [[2, 2], [0, 2]]


@pytest.mark.filterwarnings("ignore:The file is not UTF-8")
@pytest.mark.parametrize("saving", SAVINGS)
def test_panels_and_logs_however_they_are_saved(saving):
    assert sj.read_sequence(file(SAVINGS[saving](panel(ids="abc"))), "health", by="id") == JOINED
    clicks = sj.read_sequence(file(SAVINGS[saving](CLICKS)), "page", by="session_id")
    assert clicks == ["home", "cart", "pay", None, "home", "cart", "home"]


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize(
    "heading, ids",
    [
        ("id,year", "123"),
        ("PatientID,visit", "123"),
        ("machine,day", ["lathe", "mill", "saw"]),
        ("Kunde,Jahr", ["Anna", "Ben", "Cem"]),
        ("potilas,year", ["Aino", "Eero", "Iida"]),
        ("gvkey,vuosi", "123"),
        ("trial,step", "123"),
        ("potilas,vuosi", ["P-01", "P-02", "P-03"]),
    ],
)
def test_subjects_are_found_without_being_named(heading, ids, by_time):
    with pytest.warns(sj.ModelWarning) as caught:
        assert read(panel(f"{heading},health", ids, by_time=by_time), "health") == JOINED
    assert f"by={heading.split(',')[0]!r}" in str(caught[0].message)


@pytest.mark.parametrize(
    "text, column",
    [
        ("id,state / 1,a / 1,b / 2,b / 2,a", "'id'"),
        ("state,kuka / a,Aino / b,Aino / b,Eero / a,Eero", "'kuka'"),
        ("year,state / 2020,a / 2021,b / 2020,b / 2021,a", "'year'"),
        ("time,state / 0.3,a / 4.1,b / 0.9,b / 2.5,a", "'time'"),
        ("date,state / 2024-01-01,a / 2024-01-02,b / 2024-01-01,b / 2024-01-02,a", "'date'"),
        (
            "day,STATION,state / 1,X,a / 2,X,b / 3,Y,b / 4,Y,a",
            "'STATION'",
        ),
        ("user,session,state / 1,7,a / 1,7,b / 1,8,b / 1,8,a", "'session'"),
    ],
)
def test_no_move_crosses_subjects_in_silence(text, column):
    with pytest.warns(sj.ModelWarning, match=f"{column}.*by="):
        assert read(text, "state") == ["a", "b", None, "b", "a"]


@pytest.mark.parametrize(
    "text",
    [
        "id,state / 1,a / 2,b / 3,b / 4,a",
        "state_id,state / 1,a / 2,b / 2,b / 1,a",
        "station,date,state / X,2024-01-03,b / X,2024-01-04,a / X,2024-01-01,a / X,2024-01-02,b",
        "date,state / 2024-01-01,a / 2024-01-04,a / 2024-01-02,b / 2024-01-03,b",
        "date,state / 2024-01-01,a / 2024-01-02,b / 2024-01-03,b / 2024-01-02,b / 2024-01-03,b / "
        "2024-01-04,a",
        "year,month,state / 2020,11,a / 2020,12,b / 2021,1,b / 2021,2,a",
        "year,month,day,state / 2020,12,30,a / 2020,12,31,b / 2021,1,1,b / 2021,1,2,a",
        "month,day,state / 12,1,a / 12,2,b / 1,3,b / 1,4,a",
        "month,day,state / 3,1,b / 2,28,b / 2,27,a / 3,2,a",
        "season,wind,state / winter,N,a / winter,S,b / spring,N,b / spring,S,a",
        "date,time,state / 2024-01-01,09:10,a / 2024-01-01,09:12,b / 2024-01-01,17:00,b / "
        "2024-01-02,08:00,a",
        "date,state / 2024-01-01 09:00,a / 2024-01-02 18:30,b / 2024-01-03 7:15,b / "
        "2024-01-04 9:00,a",
    ],
)
def test_one_subject_is_left_whole(text):
    assert read(text, "state") == ["a", "b", "b", "a"]


@pytest.mark.parametrize(
    "text, options, cause",
    [
        (panel(), {"by": "patient"}, "no column 'patient'"),
        (panel(), {"by": 3}, "no column 3"),
        (panel(), {"by": "health"}, "names the states"),
        (panel(ids=["1", "", "3"]), {"by": "id"}, "Line 5 has nothing under 'id'"),
        (panel(times=(2019, "", 2021)), {"by": "id"}, "Line 3.*not a time"),
        (panel(times=(2019, 2020, 2020)), {"by": "id"}, "Lines 3 and 4.*events=True"),
        ("user_id,item_id,health / 1,7,a / 1,8,b / 2,7,a / 2,8,a", {}, "'item_id'.*by='user_id'"),
        ("date,health / 2024-01-01,a / 2024-01-01,b / 2024-01-02,a / 2024-01-02,a", {}, "by="),
    ],
)
def test_what_cannot_be_settled_is_refused(text, options, cause):
    with pytest.raises(sj.ModelError, match=cause):
        read(text, "health", **options)


def test_the_user_has_the_last_word():
    assert read("id,state / 1,a / 1,b / 2,b / 2,a", "state", by=False) == ["a", "b", "b", "a"]
    two_keys = "ward,bed,state / 1,1,a / 2,1,b / 1,1,b / 2,1,a"
    assert read(two_keys, by=["ward", "bed"]) == ["a", "b", None, "b", "a"]
    assert read("k,state / 7,b / 2,a", time="k") == ["a", "b"]
    assert read("day,state / 7,b / 2,a", "state", time=False) == ["b", "a"]
    assert read("day,state / 1,a / 4,b", events=True) == ["a", "b"]


def test_a_day_and_a_time_of_day():
    log = read("day,time,state / 2,01:00,b / 1,23:00,a", by=False)
    assert log == ["a", "b"] and log.times[1] - log.times[0] == timedelta(hours=2)


def test_a_date_of_birth_is_not_the_time():
    text = "id,born,seen,state / 1,1980-02-03,2024-01-02,b / 1,1980-02-03,2024-01-01,a"
    assert read(text, "state", by="id") == ["a", "b"]


def test_a_time_that_may_be_a_duration_sorts_nothing():
    with pytest.warns(sj.ModelWarning, match="'time' is not in order.*time='time'"):
        assert read("state,time / a,5 / b,1.5 / c,7 / d,0.2", "state") == list("abcd")


def test_an_age_that_never_changes_is_not_the_time():
    assert read("id,age,state / 1,40,a / 1,40,b", "state", by="id") == ["a", "b"]


@pytest.mark.parametrize(
    "heading, times",
    [
        ("month", [11, 12, 1, 2]),
        ("week", [51, 52, 1, 2]),
        ("day", [30, 31, 1, 2]),
        ("month,day", ["12,30", "12,31", "1,1", "1,2"]),
    ],
)
def test_a_calendar_comes_round_again(heading, times):
    rows = "".join(f"\n{time},{state}" for time, state in zip(times, "abcd", strict=True))
    with pytest.warns(sj.ModelWarning, match="come round again"):
        assert read(f"{heading},state{rows}", "state") == list("abcd")


def test_a_diary_is_not_split_by_the_id_of_something_else():
    rows = "".join(f"\n2024-01-0{day},{day % 2},{s}" for day, s in enumerate("aabc", 1))
    with pytest.warns(sj.ModelWarning, match="one record.*by='shift_id'"):
        assert read(f"date,shift_id,state{rows}", "state") == list("aabc")


def test_one_count_through_all_subjects_invents_no_gaps():
    text = "step,id,state / 1,x,a / 2,y,a / 3,y,b / 4,x,b"
    assert read(text, by="id") == ["a", "b", None, "a", "b"]


def test_the_times_of_steps_with_gaps_are_no_log():
    with pytest.raises(sj.ModelError, match="events=True"):
        assert read("day,state / 1,up / 2,down / 4,up").times


@pytest.mark.parametrize("heading, first, size", [("minutes", 0, 60), ("timestamp", 1.7e9, 3600)])
def test_a_columns_own_unit_is_converted(heading, first, size):
    rows = "".join(f"\n{first + size * h:.0f},{s}" for h, s in zip(HOURS, LOG, strict=True))
    log = read(f"{heading},state{rows}")
    assert sj.fit(log, times=log.times, unit="hour").time_spent == {"up": 12, "down": 2}


def test_a_missed_visit_is_a_gap():
    text = "id,year,state / 1,2019,a / 1,2021,b / 2,2019,b / 2,2020,a"
    assert read(text, by="id") == ["a", None, "b", None, "b", "a"]
    for year in (2019, 2020, 2021):
        text = text.replace(str(year), f"{year}-06-30")
    with pytest.warns(sj.ModelWarning, match="a year"):
        assert read(text, by="id") == ["a", None, "b", None, "b", "a"]


def test_a_doubtful_log_says_how_it_was_read():
    with pytest.warns(sj.ModelWarning, match="read as an event.*events=False"):
        assert read("time,state / 8:00,a / 9:00,b / 10:00,a / 14:00,b") == list("abab")


def test_hourly_readings_keep_their_gaps():
    text = "time,state\n" + "".join(f"2024-01-01 {h}:00,a\n" for h in (8, 9, 10, 12, 13))
    with pytest.warns(sj.ModelWarning, match="60 minutes.*events=True"):
        assert read(text) == ["a", "a", "a", None, "a", "a"]


@pytest.mark.parametrize(
    "written",
    [
        lambda h: f"2024-03-01 {h:02}:00",
        lambda h: f"2024-03-{h:02}T{h}:17:00Z",
        lambda h: f"{h}:00",
        lambda h: h,
        lambda h: 45000 + h / 24,
    ],
)
def test_a_log_keeps_every_event(written):
    rows = [f"{written(hour)},{state}" for hour, state in zip(HOURS, LOG, strict=True)]
    assert read("\n".join(["time,state", *rows])) == LOG
    assert read("\n".join(["time,state", *reversed(rows)])) == LOG


@pytest.mark.parametrize("day", [18, 29])
def test_a_log_of_dates_alone(day):
    text = f"date,state / 2020-01-05,A / 2020-04-17,B / 2020-04-{day},A / 2021-02-02,B"
    with pytest.warns(sj.ModelWarning, match="read as an event"):
        assert read(text) == list("ABAB")


def test_dates_a_month_or_more_apart():
    monthly = "date,state / 2020-01-31,A / 2020-02-29,B / 2020-03-31,A / 2020-05-31,B"
    with pytest.warns(sj.ModelWarning, match="a month"):
        assert read(monthly) == ["A", "B", "A", None, "B"]
    with pytest.warns(sj.ModelWarning, match="read as an event"):
        assert read(monthly.replace("01-31", "01-05").replace("05-31", "05-11")) == list("ABAB")


def test_events_at_one_moment_keep_the_files_order():
    text = "id,time,state / 1,10:00:01,a / 1,10:00:02,c / 1,10:00:02,b / 1,10:00:03,a"
    with pytest.warns(sj.ModelWarning, match="Lines 3 and 4 have the same time"):
        assert read(text, by="id") == list("acba")


def test_clocks_that_go_back():
    summer_time_ends = "when,state / 2024-10-27T02:40+02:00,up / 2024-10-27T02:10+01:00,down"
    log = read(summer_time_ends, events=True)
    assert log == ["up", "down"] and log.times[1] - log.times[0] == timedelta(minutes=30)
    with pytest.warns(sj.ModelWarning, match="midnight"):
        assert read("time,state / 21:00,a / 23:30,b / 00:10,c / 05:00,d") == list("abcd")


def test_a_warning_points_at_the_users_line():
    with pytest.warns(sj.ModelWarning) as caught, pytest.raises(sj.ModelError):
        read(panel(times=(2019, 2020, 2020)), "health")
    assert caught[0].filename == __file__


def test_null_can_be_a_state():
    text = "state / start / ad / null"
    with pytest.warns(sj.ModelWarning, match=r"'null'.*missing=\[\]"):
        assert read(text) == ["start", "ad", None]
    assert read(text, missing=[]) == ["start", "ad", "null"]
    assert read("state / NA / x / EU", missing="x") == ["NA", None, "EU"]


@given(
    st.lists(st.lists(st.sampled_from("abc"), min_size=2, max_size=6), min_size=2, max_size=6),
    st.sampled_from(["year", "date", "timestamp", "t"]),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_shuffling_subjects_changes_no_count(histories, heading, named, random):
    def written(k, start):
        uneven = start + 1.7**k * 100
        return {
            "year": 2000 + start + k,
            "date": date(2024, 2, 25) + timedelta(start + k),
            "timestamp": datetime(2024, 2, 29, 23, 50) + timedelta(seconds=round(uneven)),
            "t": uneven,
        }[heading]

    rows = [
        f"s{subject},{written(k, start)},{state}"
        for subject, history in enumerate(histories)
        for start in [random.randint(0, 5)]
        for k, state in enumerate(history)
    ]
    random.shuffle(rows)
    with warnings.catch_warnings(action="ignore"):
        found = read("\n".join([f"id,{heading},state", *rows]), "state", by="id" if named else None)
    true = sum(map(moves, histories), Counter())
    assert moves(found) == true
    counts = [[true[a, b] for b in "abc"] for a in "abc"]
    assert (
        sj.fit(found, "abc").counts.tolist() == sj.fit(histories, "abc").counts.tolist() == counts
    )


@pytest.mark.parametrize("form", [list, np.array, pd.Series, iter])
def test_fit_takes_several_sequences(form):
    sequences = [form(list(letters)) for letters in ("abb", "ba", "aaba")]
    assert sj.fit(sequences).counts.tolist() == [[1, 2], [2, 1]]


def test_fit_takes_one_column_or_sequences_by_name():
    for states in (pd.DataFrame({"s": list("aab")}), {"x": list("aa"), "y": list("ab")}):
        assert sj.fit(states).counts.tolist() == [[1, 1], [0, 0]]


def test_fit_takes_several_runs():
    runs = [sj.simulate(sj.DTMC.from_matrix([[0.6, 0.4], [0.3, 0.7]]), 9, seed=s) for s in (1, 2)]
    assert (sj.fit(runs, [0, 1]).counts == sum(sj.fit(run, [0, 1]).counts for run in runs)).all()


def test_tuples_are_states_and_fit_says_so_when_in_doubt():
    with pytest.warns(sj.ModelWarning, match="tuple.*one state"):
        assert sj.fit([("a", "b", "b"), ("b", "a")]).states == (("a", "b", "b"), ("b", "a"))
    with pytest.warns(sj.ModelWarning, match="one state"):
        sj.fit(["ABBA", "BAAB"])
    assert sj.fit([(0, 1), (1, 0), (0, 1)]).counts.tolist() == [[0, 1], [1, 0]]
    assert sj.fit(["up", "down"]).counts.sum() == 1


MOMENTS = [datetime(2024, 3, 1, hour) for hour in HOURS]


@pytest.mark.parametrize(
    "times",
    [
        HOURS,
        MOMENTS,
        [moment.replace(tzinfo=UTC) for moment in MOMENTS],
        [str(moment) for moment in MOMENTS],
        np.array(MOMENTS, dtype="datetime64[ns]"),
        pd.Series(MOMENTS),
        pd.DatetimeIndex(MOMENTS),
        np.array(HOURS, dtype="timedelta64[h]"),
        [timedelta(hours=hour) for hour in HOURS],
        [time(hour) for hour in HOURS],
        [f"{hour:02}:00" for hour in HOURS],
    ],
)
def test_rates_are_jumps_over_time_spent(times):
    fitted = sj.fit(LOG, times=times, unit="hours")
    assert fitted.time_spent == {"up": 12, "down": 2}
    assert fitted.chain == sj.CTMC({("up", "down"): 2 / 12, ("down", "up"): 1})
    assert fitted.intervals()["up", "down"] == pytest.approx(
        (stats.chi2.ppf(0.025, 4) / 24, stats.chi2.ppf(0.975, 6) / 24)
    )


def test_a_file_of_several_machines_gives_its_times():
    log = read(CLICKS, by="session_id")
    fitted = sj.fit(log, times=log.times, unit="second")
    assert fitted.time_spent == {"home": 4 + 18, "cart": 156 + 1, "pay": 0}
    lists = sj.fit([log[:3], log[4:]], times=[[0, 4, 160], [3, 21, 22]])
    assert lists.time_spent == fitted.time_spent and (lists.counts == fitted.counts).all()
    assert fitted.intervals()["pay", "home"] == (0, np.inf)
    with pytest.warns(sj.ModelWarning, match="No jump out of 'pay'"):
        assert fitted.chain.hitting_probability("pay")["home"] == 1


@pytest.mark.parametrize(
    "states, options, cause",
    [
        (LOG, {"times": MOMENTS}, "unit='hour'"),
        (LOG, {"times": HOURS, "unit": "furlong"}, "Choose from"),
        (LOG, {"unit": "hour"}, "give the times too"),
        (LOG, {"times": HOURS[1:]}, "5 times for 6 states"),
        (LOG, {"times": [4, 1, 6, 1, 2, 0]}, "go back, from 4 to 1"),
        (LOG, {"times": [8, None, *HOURS[2:]]}, "Entry 2.*no time"),
        (LOG, {"times": [8, "noon", *HOURS[2:]]}, "Time 2 is 'noon'"),
        (LOG, {"times": [8, 12, 12, 19, 19, 22]}, "No time was spent in 'down'"),
        (["a", "b"], {"times": ["03/04/2024", "04/04/2024"], "unit": "day"}, "dayfirst"),
        ([LOG, LOG], {"times": HOURS}, "2 sequences and 1 list"),
        ([LOG, "up"], {}, "mix lists with single values"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(states, options, cause):
    with pytest.raises(sj.ModelError, match=cause):
        sj.fit(states, **options)


def test_times_that_programs_store_as_numbers():
    rows = "".join(f"\n{45000 + hour / 24},{s}" for hour, s in zip(HOURS, LOG, strict=True))
    log = read(f"Timestamp,machine state{rows}", "machine_state")
    assert sj.fit(log, times=log.times, unit="hour").time_spent == {"up": 12, "down": 2}
    with pytest.warns(sj.ModelWarning, match="since 1970"):
        sj.fit(LOG, times=[1.7e9 + 3600 * hour for hour in HOURS], unit="hour")


def test_snapshots_are_not_a_log():
    with pytest.warns(sj.ModelWarning, match="snapshots"):
        sj.fit(list("aabbb" * 6), times=range(30))


def test_intervals_cover_the_true_rates():
    chain = sj.CTMC({(0, 1): 2, (1, 0): 1, (1, 2): 0.5, (2, 0): 3})
    covered, fitted = [], []
    for seed in range(300):
        run = sj.simulate(chain, 150, seed=seed)
        fit = sj.fit([*run.states, run.states[-1]], [0, 1, 2], times=[*run.times, run.horizon])
        covered += [
            fit.intervals()[e][0] < q < fit.intervals()[e][1] for e, q in chain.arrows.items()
        ]
        fitted.append(fit.chain.matrix())
    assert np.mean(covered) == pytest.approx(0.96, abs=0.02)  # exact intervals err on the safe side
    assert np.mean(fitted, axis=0) == pytest.approx(chain.matrix(), rel=0.04)
