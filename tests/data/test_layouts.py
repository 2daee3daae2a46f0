"""Records as spells, durations, wide panels, journeys and ragged rows. All are synthetic."""

import io
import warnings
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from tests.data.test_files import SAVINGS, file
from tests.data.test_records import moves, read

import sojourn as sj

pytestmark = pytest.mark.filterwarnings("error::sojourn.ModelWarning")

SPELLS = "machine,start,end,state / A,0,3,up / A,3,4,down / A,4,13,up"
STAYS = "state,minutes / up,30 / down,5 / up,45"
WIDE = "id,wave1,wave2,wave3 / p1,a,b,a / p2,b,c,"
TWO = Counter([("a", "b"), ("b", "a"), ("b", "c")])


def rates(log, unit=None):
    return sj.fit(log, times=log.times, unit=unit)


@pytest.mark.parametrize(
    "text",
    [
        SPELLS,
        "start,end,state / 4,13,up / 3,4,down / 0,3,up",
        "alku,loppu,tila / 0,3,up / 3,4,down / 4,13,up",
        "From,To,Status,Notes / 08:00,11:00,up, / 11:00,12:00,down,belt / 12:00,21:00,up,",
        "state,start_time,end_time / up,8am,11am / down,11am,noon / up,noon,9pm",
        "start (min),end (min),state / 0,180,up / 180,240,down / 240,780,up",
        "start,end,state / min,min, / 0,180,up / 180,240,down / 240,780,up",
        "date,start,end,state / 2024-01-01,20:00,23:00,up / 2024-01-01,23:00,00:00,down / "
        "2024-01-02,00:00,09:00,up",
        "begin,stop,state / 12/01/2024 20:00,12/01/2024 23:00,up / "
        "12/01/2024 23:00,13/01/2024 00:00,down / 13/01/2024 00:00,13/01/2024 09:00,up",
        "start,end,state / 20:00,23:00,up / 23:00,00:00,down / 00:00,09:00,up",
        "start_date,start_time,end_date,end_time,state / 2024-01-01,20:00,2024-01-01,23:00,up / "
        "2024-01-01,23:00,2024-01-02,00:00,down / 2024-01-02,00:00,2024-01-02,09:00,up",
        "start,end,state / 1700000000,1700010800,up / 1700010800,1700014400,down / "
        "1700014400,1700046800,up",
        "state,hours / ,- / up,3 / down,1 / up,9",
        "start,duration,state / 0,3,up / 3,1,down / 4,9,up",
        "start,minutes,state / 08:00,180,up / 11:00,60,down / 12:00,540,up",
        "time,state,duration / 08:00,up,180 / 11:00,down,60 / 12:00,up,540",
        "state,minutes / up,180 / down,60 / up,540",
        "hours,state / 3,up / 1,down / 9,up",
        "state,hours in state / up,3 / down,1 / up,9",
        "step,state,hours / 1,up,3 / 2,down,1 / 3,up,9",
        "state,duration / up,3:00:00 / down,1:00:00 / up,9:00:00",
        "state,duration (h:mm) / up,3:00 / down,1:00 / up,9:00",
        "state,duration (mm:ss) / up,180:00 / down,60:00 / up,540:00",
        "state,duration / up,3 h / down,60 min / up,8h 60min",
        "state,duration / up,180 min / down,60 min / up,540 min",
        "state,duration / ,min / up,180 / down,60 / up,540",
    ],
)
def test_the_last_spell_adds_time_and_no_jump(text):
    log = read(text)
    assert log == ["up", "down", "up"]
    assert rates(log, "hour").chain.arrows == {("up", "down"): 1 / 12, ("down", "up"): 1}


def test_durations_keep_the_files_unit():
    fitted = rates(read(STAYS))
    assert (fitted.unit, fitted.time_spent) == ("minute", {"up": 75, "down": 5})
    assert sj.fit(read(STAYS), unit="hour").time_spent["up"] == 1.25


@pytest.mark.parametrize("form", ["%Y-%m", "%b %Y"])
def test_spells_in_months(form):
    months = [f"{month:{form}}" for month in pd.to_datetime(["2020-01", "2020-04", "2021-02"])]
    log = read("start,end,state / {0},{1},a / {1},{2},b".format(*months))
    assert rates(log).time_spent == pytest.approx({"a": 3, "b": 10})


def test_naming_the_start_as_the_time_keeps_the_ends():
    assert rates(read(SPELLS, "state", time="start")).time_spent == {"up": 12, "down": 1}


def test_spells_of_different_machines_are_never_chained():
    log = read(f"{SPELLS} / B,13,15,down / B,15,16,up", by="machine")
    assert rates(log).time_spent == {"up": 13, "down": 3}
    assert rates(log).counts.tolist() == [[0, 1], [2, 0]]


def test_no_jump_crosses_a_gap_between_spells():
    with pytest.warns(sj.ModelWarning, match="Line 3 ends before the next"):
        log = read("start,end,state / 0,3,up / 3,4,down / 6,13,up / 13,14,down")
    assert log == ["up", "down", None, "up", "down"]
    assert rates(log).time_spent == {"up": 10, "down": 2}
    assert rates(log).counts.tolist() == [[0, 2], [0, 0]]


def test_a_spell_before_an_unknown_state_still_counts():
    log = read("start,end,state / 0,3,up / 3,4, / 4,8,up / 8,9,down")
    assert rates(log).time_spent == {"up": 7, "down": 1} and rates(log).counts.sum() == 1


@pytest.mark.parametrize(
    "text, cause, spent",
    [
        ("start,end,state / 0,3,up / 3,4,down / 4,,up", "Line 4 has no end", (3, 1)),
        (
            "from,to,state / 2020-01-01,2020-01-31,up / 2020-02-01,2020-02-10,down / "
            "2020-02-11,2020-02-20,up",
            "given its last day",
            (41, 10),
        ),
        ("patient,start,end,state / al,0,3,up / bo,3,4,down", "different 'patient'", (3, 1)),
        ("end,state / 2024-01-04,up / 2024-01-05,down", "when each state ended", (1, 0)),
        ("state,days / up,5 / down,30 / up,45", "only rises.*duration='days'", (25, 15)),
        ("state,days / up,45 / down,30 / up,5", "how long.*time='days'", (50, 30)),
    ],
)
def test_a_doubtful_spell_says_how_it_was_read(text, cause, spent):
    with pytest.warns(sj.ModelWarning, match=cause):
        assert tuple(rates(read(text), "day").time_spent.values()) == spent


def test_any_column_can_be_named_as_the_duration():
    assert rates(read("state,x / up,5 / down,30 / up,45", duration="x")).time_spent["up"] == 50


@pytest.mark.parametrize(
    "text, cause",
    [
        ("start,end,state / 0,3,up / 2,4,down / 4,13,up", "lines 2 and 3 overlap"),
        ("start,end,state / 0,3,up / 2,5,down", "overlap, or leave gaps"),
        ("start,end,duration,state / 0,3,3,up / 2,5,3,down", "overlap, or leave gaps"),
        ("start,end,state / 0,3,up / 3,4,down / 4,2,up", "Line 4 ends before it starts"),
        ("start,end,state / 0,3,up / 3,soon,down / 4,9,up", "Line 3: 'soon'"),
        ("state,duration / up,30 / down, / up,45", "Line 3 has no duration"),
        ("state,duration / up,30 / down,-5 / up,45", "Line 3: -5"),
        ("state,duration / up,1 h / down,5 / up,45 min", "Line 3: 5 has no unit"),
        ("state,duration / up,0:30 / down,0:05 / up,0:45", "hours and minutes, or minutes"),
    ],
)
def test_spells_that_make_no_sense_give_no_rates(text, cause):
    with warnings.catch_warnings(action="ignore"), pytest.raises(sj.ModelError, match=cause):
        rates(read(text))


@pytest.mark.parametrize(
    "heading, cells",
    [
        ("hours", "5 1 7"),
        ("in,length", "5,4 2,9 3,7"),
        ("in,out", "9:00,17:00 9:10,16:00 8:00,12:00"),
    ],
)
def test_a_diary_with_other_columns_of_times_is_still_a_diary(heading, cells):
    days = zip((1, 2, 4), "abb", cells.split(), strict=True)
    rows = "".join(f"\n2024-01-0{day},{state},{rest}" for day, state, rest in days)
    assert read(f"date,state,{heading}{rows}", "state") == ["a", "b", None, "b"]


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "wave3,id,wave1,wave2 / a,p1,a,b / NA,p2,b,c",
        "id,age,sex,W9,W10,W11 / 1,40,f,a,b,a / 2,50,m,b,c,",
        "Country,2019,2020,2021 / UK,a,b,a / FR,,b,c",
        "name,health_1,health_2,health_3 / al,a,b,a / bo,b,c,",
        "name,Jan,Feb,Mar / al,a,b,a / bo,b,c,",
        "name,Nov-23,Dec-23,Jan-24 / al,a,b,a / bo,b,c,",
        "name,2023-11,2023-12,2024-01 / al,a,b,a / bo,b,c,",
        "name,Mon,Tue,Wed / al,a,b,a / bo,b,c,",
        "id,Q3 2020,Q4 2020,Q1 2021 / 1,a,b,a / 2,b,c,",
        "id,2024-01-30,2024-01-31,2024-02-01 / 1,a,b,a / 2,b,c,",
        "2019,2020,2021 / a,b,a / b,c,",
        "t0,t1,t2 / a,b,a / b,c",
        "id,w1,w2,w3,w4 / 1,a,b,,a / 2,b,a,?,a / 3,a,,b,c",
        "id,w1,w2,w4,w5 / 1,a,b,b,a / 2,b,c,a,",
        "a > b > a / b > c",
        "journey / a → b → a / c / b → c",
        "user,path / 1,a>b>a / 1,b>c",
        "date,journey / 2024-01-01,a -> b -> a / 2024-01-02,b -> c",
        "u1,a > b > a / u2,b > c",
        "s1: a > b > a / s2: b > c",
        "id,sequence / 1,a-b-a / 2,b-c",
        """id,visited / 1,"['a', 'b', 'a']" / 2,"['b', 'c']\"""",
        "s1,a,b,a / s2,b,c",
        "s1,a,b,a / s2,b,c,",
        "s1 a b a / s2 b c",
        "1,a,b,a / 2,b,c",
        "a,b,a / b,c",
        "a,b,a,,b,c",
        "id,sequence / s1,a,b,a / s2,b,c",
    ],
)
def test_each_row_is_a_sequence(text):
    assert moves(read(text)) == TWO


def test_waves_of_numbers_under_a_heading_of_numbers():
    assert read("region,2019,2020 / N,1,2 / S,2,2") == [1, 2, None, 2, 2]
    assert read("id,1,2 / 1,1,2 / 2,2,2") == [1, 2, None, 2, 2]


def test_waves_and_separators_can_be_named():
    two_sets = "id,job_1,job_2,health_1,health_2 / 1,x,y,a,b / 2,y,y,b,b"
    assert read(two_sets, "health") == ["a", "b", None, "b", "b"]
    assert read("x,y,z / a,q,b / b,r,b", ["x", "z"]) == ["a", "b", None, "b", "b"]
    assert read("x / a+b / b+b", "x", separator="+") == ["a", "b", None, "b", "b"]
    assert read("state / a>b / b>c", separator=False) == ["a>b", "b>c"]
    with pytest.raises(sj.ModelError, match="'job', 'health'"):
        read(two_sets)
    with pytest.raises(sj.ModelError, match="one wave of a panel"):
        read(WIDE, "wave1")


def test_a_journey_counts_as_often_as_it_was_made():
    assert moves(read("path,count / a > b,3 / b > a > b,1")) == {("a", "b"): 4, ("b", "a"): 1}


@pytest.mark.parametrize(
    "text, cause, states",
    [
        ("id,baseline,month3,month6 / 1,a,b,a / 2,b,b,b", "a step apart", "a b a _ b b b"),
        ("id,before,after / 1,a,b / 2,b,a", "a step apart", "a b _ b a"),
        ("id,w1,w2,mother / 1,a,b,a / 2,b,a,a", "'mother' was left out", "a b _ b a"),
        ("al,a,b,a / bo,b,c", "'al', 'bo', were taken to name", "a b a _ b c"),
        ("path,sales / a > b,2 / b > a,5", "counted once", "a b _ b a"),
        ("day,state / 1,a>b / 2,b>a", "separator='>'", "a>b b>a"),
        ("state / H-H-T / H-T-T", "one state", "H-H-T H-T-T"),
        ("state / x > a / x > b / x", "one state, pass separator=False", "x a _ x b _ x"),
        ("id,w1,w2,w3 / 1,a,.,b", "If it marks a gap", "a . b"),
        ("patient,state / al,a / bo,b", "different 'patient'", "a b"),
    ],
)
def test_a_doubtful_row_says_how_it_was_read(text, cause, states):
    with pytest.warns(sj.ModelWarning, match=cause):
        assert [state or "_" for state in read(text)] == states.split()


@pytest.mark.parametrize("states", [[">65", "<30"], ["age > 65", "young"], ["light rain", "dry"]])
def test_a_name_is_no_journey(states):
    assert read("\n".join(["state", *states, *states])) == states * 2
    assert sj.fit(states * 2).states == tuple(states)


@pytest.mark.parametrize(
    "text",
    [
        "day,machine1,machine2 / 1,a,b / 2,b,a",
        "m1,up / m1,down / m2,up",
        "date,state,q1,q2 / 2024-01-01,a,y,n / 2024-01-02,b,n,n",
        "date,city,rain / 2024-01-01,Oslo,4 / 2024-01-02,Oslo,0",
    ],
)
def test_columns_that_are_no_waves_are_not_guessed(text):
    with pytest.raises(sj.ModelError, match="Say which column"):
        read(text)


@pytest.mark.parametrize("saving", SAVINGS)
def test_each_layout_however_it_is_saved(saving):
    def saved(text):
        return sj.read_sequence(file(SAVINGS[saving](text.replace(" / ", "\n"))))

    assert rates(saved(SPELLS)).time_spent == {"up": 12, "down": 1}
    assert rates(saved(STAYS)).time_spent == {"up": 75, "down": 5}
    for text in (
        WIDE,
        "s1,a,b,a / s2,b,c",
        "id,path / p1,a > b > a / p2,b > c",
        "a > b > a / b > c",
    ):
        assert moves(saved(text)) == TWO


def test_fit_takes_journeys_and_tables():
    for given in (["a > b > a", "b > c"], pd.read_csv(io.StringIO(WIDE.replace(" / ", "\n")))):
        assert sj.fit(given).counts.tolist() == [[0, 1, 0], [1, 0, 1], [0, 0, 0]]
    assert sj.fit(pd.DataFrame({"state": list("aba"), "days": [3, 1, 9]})).time_spent["a"] == 12
    assert len(sj.fit(["a > b > a", "b > c"], ["a > b > a", "b > c"]).states) == 2


def test_fit_tells_journeys_from_states_that_remember_the_last_step():
    assert sj.fit("ad > search > buy").states == ("ad", "search", "buy")
    assert sj.fit(["ad > buy", "search > buy", "buy > ad"]).counts.sum() == 3
    with pytest.warns(sj.ModelWarning, match="one state"):
        assert sj.fit(["a>b", "b>a", "a>b"]).states == ("a>b", "b>a")


def test_the_numbers_that_pandas_gives_to_columns_lose_no_row():
    assert sj.read_sequence(pd.Series(["a", "b", None, "b"])) == ["a", "b", None, "b"]
    assert sj.read_durations(pd.Series([1.5, 2])) == [1.5, 2]
    waves = pd.DataFrame([[1, 2, 2], [2, 1, 1]], pd.Index([1, 2], name="id"))
    assert sj.read_sequence(waves) == [1, 2, 2, None, 2, 1, 1]


def sources(table):
    return table, table.to_csv(index=False), file(table.to_csv(sep=";", decimal=","))


@pytest.mark.parametrize("seed", range(4))
def test_one_history_in_each_timed_layout_gives_one_fit(seed):
    chain = sj.CTMC({("a", "b"): 2, ("b", "a"): 1, ("b", "c"): 0.5, ("c", "a"): 3})
    runs = [sj.simulate(chain, 9, seed=[seed, k]) for k in range(3)]
    spells = pd.concat(
        pd.DataFrame({"id": k, "state": run.states, "start": run.times, "hours": run.durations})
        for k, run in enumerate(runs)
    ).reset_index(drop=True)
    spells["end"] = spells.groupby("id")["start"].shift(-1).fillna(9)
    spent = spells.groupby("state")["hours"].sum().to_dict()
    jumps = Counter(pair for run in runs for pair in pairwise(run.states))
    dated = spells.assign(
        **{k: datetime(2024, 2, 28, 20) + pd.to_timedelta(spells[k], "h") for k in ("start", "end")}
    )
    tables = [
        spells[["id", "start", "end", "state"]].sample(frac=1, random_state=seed),
        dated[["id", "state", "start", "end"]],
        dated[["id", "start", "hours", "state"]],
        spells[["id", "state", "hours"]],
        spells[["id", "state"]].assign(duration=pd.to_timedelta(spells["hours"], "h")),
    ]
    fits = [sj.fit(runs, times=[run.times for run in runs])]
    fits += [rates(sj.read_sequence(s, by="id"), "hour") for t in tables for s in sources(t)]
    for fitted in fits:
        assert fitted.time_spent == pytest.approx(spent)
        assert fitted.chain.arrows == pytest.approx({e: n / spent[e[0]] for e, n in jumps.items()})


@pytest.mark.parametrize("seed", range(8))
def test_one_history_in_each_layout_of_steps_gives_one_fit(seed):
    rng = np.random.default_rng(seed)
    names = ["ad", "web search", "buy"]
    histories = [rng.choice(names, rng.integers(3, 12)).tolist() for _ in range(6)]
    ids = [f"u{k}" for k in range(6)]
    bare = pd.DataFrame([dict(enumerate(history)) for history in histories])
    wide = bare.set_axis(pd.Index(ids, name="id"))
    long = wide.stack().dropna().rename_axis(["id", "step"]).rename("state").reset_index()
    tables = [
        wide.add_prefix("wave").reset_index(),
        wide.rename(columns=lambda k: 2010 + k).reset_index(),
        pd.DataFrame({"id": ids, "path": [" > ".join(history) for history in histories]}),
        pd.DataFrame({"id": ids, "path": histories}),
    ]
    ragged = "\n".join(",".join([k, *history]) for k, history in zip(ids, histories, strict=True))
    found = [sj.read_sequence(source) for table in tables for source in sources(table)]
    found += [sj.read_sequence(source) for source in (ragged, wide, bare)]
    for sequence in [*found, sj.read_sequence(long, by="id")]:
        assert moves(sequence) == sum(map(moves, histories), Counter())


@pytest.mark.parametrize(
    "times",
    [
        "0 days 08:30:00|0 days 11:15:00|0 days 15:00:00",
        "0 days 22:00:00|1 days 00:45:00|1 days 04:30:00",
        "8h30|11h15|15h",
        "8.30am|11.15am|3.00pm",
        "8:30 a.m.|11.15 AM|3pm",
        "8.30 Uhr|11:15 Uhr|15 Uhr",
        "1 Mar 2024 8.30am|1 Mar 2024 11h15|1 Mar 2024 3pm",
        "Day 1 22:00|Day 2 00:45|Day 2 04:30",
        "PT0S|PT2H45M|PT6H30M",
        "30 min|3.25 h|7 h",
        "0.5 h|3.25 h|7 h",
        "08:30+01:00|12:15+02:00|16:00+02:00",
    ],
)
def test_times_are_read_and_never_ranked(times):
    times, states = times.split("|"), ["up", "down", "up"]
    log = read("\n".join(["time,state", *map(",".join, zip(times, states, strict=True))]))
    assert log == states
    for given in (log.times, times):
        assert sj.fit(log, times=given, unit="hour").time_spent == {"up": 2.75, "down": 3.75}


@pytest.mark.parametrize(
    "times",
    ["8-30|11-15|3-00", "Mon 9:00|Tue 8:00|Wed 7:00", "8 früh|11 früh|3 spät", "dawn|dusk|eve"],
)
def test_times_that_cannot_be_read_neither_sort_nor_give_rates(times):
    rows = [f"{time},{state}" for time, state in zip(times.split("|"), "abc", strict=True)]
    with pytest.warns(sj.ModelWarning, match="kept in the file's order"):
        log = read("\n".join(["time,state", *rows]), "state")
    assert log == ["a", "b", "c"]
    with pytest.raises(sj.ModelError, match="No column of times"):
        rates(log)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("time,state / 8.30,a / 11.15,b / 15.00,c", "date_format='%H.%M'"),
        ("time,state / 0830,a / 1115,b / 1500,c", "date_format='%H%M'"),
        ("time,state / 45000,a / 45001,b / 45002,c", "read as dates"),
        ("date,state / 24-03-12,a / 24-03-13,b / 24-03-14,c", "year first"),
        (
            "made,seen,state / 2024-01-01,2024-02-03,a / 2024-01-02,2024-02-01,b / "
            "2024-01-03,2024-02-02,c",
            "'made' was read",
        ),
    ],
)
def test_a_guess_at_the_times_is_announced(text, cause):
    with pytest.warns(sj.ModelWarning, match=cause):
        assert read(text, "state") == ["a", "b", "c"]


@pytest.mark.parametrize(
    "times, cause", [("9:00 11:30 1:15", "add am and pm"), ("3 9 1.5", "duration='time'")]
)
def test_a_doubtful_sorting_of_a_subject_is_announced(times, cause):
    rows = "".join(f"\n1,{time},{state}" for time, state in zip(times.split(), "abc", strict=True))
    with pytest.warns(sj.ModelWarning, match=cause):
        assert read(f"id,time,state{rows}", by="id") == ["c", "a", "b"]


def test_periods_keep_their_gaps_and_are_not_timed_by_their_rank():
    weeks = read("year,week,state / 2020,51,a / 2020,52,b / 2021,2,a / 2021,3,b")
    assert weeks == ["a", "b", None, "a", "b"]
    with pytest.raises(sj.ModelError, match="Only the order"):
        rates(read("term,state / Y1 T1,a / Y1 T2,b / Y2 T1,a"))


@pytest.mark.parametrize(
    "text",
    [
        "day,hour,state / 1,20,up / 1,23,down / 2,3,up",
        "time (s),state / 28800,up / 39600,down / 54000,up",
        "time,state / (min),(-) / 0,up / 180,down / 420,up",
        "time,state / hh:mm, / 8:00,up / 11:00,down / 15:00,up",
        "| time | state | / |---|---| / | 8:00 | up | / | 11:00 | down | / | 15:00 | up |",
        "time,state / 8:00,up, / 11:00,down, / 15:00,up,",
    ],
)
def test_a_log_is_timed_as_its_headings_say(text):
    assert rates(read(text), "hour").time_spent == {"up": 3, "down": 4}


def test_a_spreadsheets_dates_are_not_taken_for_hours_in_silence():
    log = read("start,end,state / 45364.25,45364.5,up / 45364.5,45365,down")
    assert rates(log, "day").time_spent == {"up": 0.25, "down": 0.5}
    with pytest.warns(sj.ModelWarning, match="spreadsheet's dates"):
        rates(log, "hour")


def test_minutes_in_a_column_of_their_own_are_not_dropped_in_silence():
    log = read("hour,minute,state / 8,30,up / 11,15,down / 15,0,up", "state")
    with pytest.warns(sj.ModelWarning, match="without their minutes"):
        assert rates(log).time_spent == {"up": 3, "down": 4}


def test_no_row_is_lost_in_silence():
    assert read("day,state / 30 Mar,a / 31 Mar,b / 1 Apr,c") == ["a", "b", "c"]
    assert read("state,note / light rain,x / dry,y / light rain,", "state")[-1] == "light rain"
    with pytest.raises(sj.ModelError, match="Line 2 opens a quotation mark"):
        read('state / "a / b / c')


def test_durations_under_a_row_of_units():
    assert sj.read_durations("call,wait\n,s\na,1.5\nb,2", "wait") == [1.5, 2]
    assert sj.read_durations("wait\n(min)\n1.5\n2") == [1.5, 2]
    assert sj.read_durations("wait\n0 days 00:01:30\n1 days 00:00:00") == [90, 86_400]
    assert sj.read_table("day,rain\n,mm\n1,4\n2,0")["rain"].tolist() == [4, 0]


STAMPS = pd.to_datetime(["2024-01-01 08:00", "2024-01-01 08:10", "2024-01-01 09:00"])


@pytest.mark.parametrize(
    "gaps",
    [
        np.diff(STAMPS.to_numpy("datetime64[ns]")),
        np.diff(STAMPS.to_numpy("datetime64[m]")),
        pd.Series(STAMPS).diff(),
        pd.Series(STAMPS).diff().to_numpy(),
        pd.DataFrame({"at": STAMPS}).diff(),
        [timedelta(minutes=10), None, timedelta(minutes=50)],
    ],
)
def test_gaps_between_dates_have_a_stated_unit(gaps):
    hourly = sj.fit_rate(gaps, unit="hours")
    assert hourly.rate == pytest.approx(2) and "rate per hour" in repr(hourly)
    with pytest.warns(sj.ModelWarning, match="in seconds.*unit="):
        assert sj.fit_rate(gaps).mean == 1800


@pytest.mark.parametrize(
    "durations, cause",
    [
        (STAMPS, "is a date"),
        (np.diff(STAMPS[::-1]), "negative"),
        ([timedelta(1), 2], "others have a unit"),
        ({1: 5, 2: 3}, "needs a list"),
    ],
)
def test_what_is_no_list_of_durations_is_refused(durations, cause):
    with pytest.raises(sj.ModelError, match=cause):
        sj.fit_rate(durations, unit="day")


def test_stays_fitted_without_their_times_give_the_jump_chain_and_say_so():
    path = sj.simulate(sj.CTMC({(0, 1): 1, (1, 0): 3}), 50, seed=1)
    for stays in (path, [path, path], read(SPELLS)):
        with pytest.warns(sj.ModelWarning, match="jump chain.*times="):
            assert sj.fit(stays).chain.matrix().tolist() == [[0, 1], [1, 0]]
    with pytest.warns(sj.ModelWarning, match="last stay"):
        assert sum(sj.fit(path, times=2 * path.times).time_spent.values()) < 100


def test_a_wave_pattern_counts_as_often_as_it_was_seen():
    panel = "wave1,wave2,wave3,{}\nyes,yes,no,12\nno,yes,yes,5\nno,no,no,30"
    fitted = sj.fit(sj.read_sequence(panel.format("Freq")), states=["yes", "no"])
    assert fitted.counts.tolist() == [[17, 12], [5, 60]]
    with pytest.warns(sj.ModelWarning, match="If 'total' says how often"):
        sj.read_sequence(panel.format("total"))


def test_fit_does_not_touch_the_times_of_a_record_unless_asked():
    class Watched(list):
        def __getattr__(self, name):
            assert name != "times"
            raise AttributeError(name)

        states = horizon = None

    assert sj.fit(Watched("aba")).counts.tolist() == [[0, 1], [1, 0]]


def test_a_year_and_a_month_are_a_time_in_months():
    log = sj.read_sequence("year,month,state\n2020,11,a\n2021,2,b\n2021,3,a", events=True)
    assert rates(log).time_spent == pytest.approx({"a": 3, "b": 1})
    assert rates(log, "year").time_spent == pytest.approx({"a": 3 / 12, "b": 1 / 12})


def test_a_table_with_a_spaced_corner_and_its_columns_in_another_order():
    index = pd.Index(["dry", "wet"], name="Weather today")
    chain = sj.read_chain(pd.DataFrame({"wet": [0.25, 0.6], "dry": [0.75, 0.4]}, index=index))
    assert (chain.states, chain.arrows["dry", "wet"]) == (("dry", "wet"), 0.25)
