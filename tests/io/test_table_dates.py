"""Spellings of dates, at every frequency."""

import io
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import fortrend as ft

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(dates, **options):
    return ft.read_series(
        io.StringIO("date,x\n" + "".join(f"{d},{i}.5\n" for i, d in enumerate(dates))), **options
    )


DAYS = [
    "{d:%Y-%m-%d}",
    "{d:%Y/%m/%d}",
    "{d:%Y.%m.%d}",
    "{d:%Y%m%d}",
    "{d:%d.%m.%Y}",
    "{d.day}.{d.month}.{d.year}",
    "{d:%d/%m/%Y}",
    "{d:%d-%m-%Y}",
    "{d.month}/{d.day}/{d.year}",
    "{d.month}/{d.day}/{d.year} 12:00:00 AM",
    "{d:%d %b %Y}",
    "{d:%d-%b-%Y}",
    "{d:%d%b%Y}",
    "{d:%B} {d.day}, {d.year}",
    "{d:%Y-%m-%d} 00:00:00",
    "{d:%Y-%m-%d}T00:00:00+01:00",
    "{serial}",
]
PERIODS = {
    "Y": ["{y}", "{y}Y", "{y}.0", "{y}A", "FY{y}", "{y} [YR{y}]"],
    "2Q": ["{y}H{n}", "{y}-S{n}", "{y}-H{n}", "H{n} {y}", "{y} S{n}", "{y}:{n}", "{d:%Y-%m}"],
    "Q": [
        *("{y}Q{n}", "{y}-Q{n}", "{y} Q{n}", "Q{n} {y}", "Q{n}-{y}", "Q{n}/{y}", "{n}Q{y}", "{y}:Q{n}"),
        *("{y}.Q{n}", "{y}:{n}", "{y}:0{n}", "{y}.{n}", "{y}-{n}", "{y}{n}", "{fraction}", "{d:%b %Y}"),
        *("{d:%Y-%m}", "{y}Q0{n}", "{y}-T{n}", "{n}. Quartal {y}", "{y} {roman}", "{y}Q{n}*"),
    ],
    "M": [
        *("{y}M{n:02}", "{y}m{n}", "{y}-M{n:02}", "{y} M{n:02}", "{y}-{n:02}", "{y}/{n:02}", "{y}:{n}"),
        *("{y}:{n:02}", "{y}.{n:02}", "{y}.{n}", "{y}{n:02}", "{n}/{y}", "{n:02}.{y}", "{fraction:.3f}"),
        *("{d:%b %Y}", "{d:%B %Y}", "{d:%b-%Y}", "{d:%Y %b}", "{d:%Y%b}", "{y}年{n}月"),
    ],
    "W": ["{week[0]}-W{week[1]:02}", "{week[0]}W{week[1]}", "{period}"],
    "W-FRI": [],
    "D": [],
}


def spell(period, form, end):
    unit = period.freqstr[0]
    day = period.end_time.normalize() if end or unit == "W" else period.start_time
    months = {"2": 6, "Q": 3, "M": 1}.get(unit, 12)
    n = (day.month - 1) // months + 1
    return form.format(
        d=day,
        y=day.year,
        n=n,
        fraction=day.year + (n - 1) * months / 12,
        roman=["I", "II", "III", "IV"][(n - 1) % 4],
        serial=(day - pd.Timestamp("1899-12-30")).days,
        week=day.isocalendar(),
        period=period,
    )


@pytest.mark.parametrize(
    ("freq", "form"), [(freq, form) for freq in PERIODS for form in DAYS + PERIODS[freq]]
)
def test_every_spelling_in_every_container(freq, form):
    """With an absent row, from either end of the period, in either order, with and without a header."""
    index = pd.period_range("2019-07-01" if freq != "Y" else "1990", periods=40, freq=freq, name="date")
    expected = pd.Series(np.arange(40) * 1.5 + 1000.1, index).mask(index == index[10])
    for k, (separator, header) in enumerate(itertools.product(",;\t ", (True, False))):
        rows = [
            [spell(period, form, end=k % 3 == 0), str(value)] for period, value in expected.dropna().items()
        ]
        rows = [[f'"{date}"' if separator in date else date, value] for date, value in rows]
        rows = [["Date", "x"]] * header + (rows[::-1] if k % 4 == 1 else rows)
        text = "\n".join(map(separator.join, rows))
        found = ft.read_series(io.StringIO(text.upper() if k % 2 else text.lower()))
        pd.testing.assert_series_equal(found.squeeze(axis=1), expected, check_names=False, obj=text[:60])


@pytest.mark.parametrize(
    "form", ["{y} Q{n}", "Q{n} {y}", "{d:%b %Y}", "{d:%d %b %Y}", "{d:%b} {d.day}, {y}", DAYS[-3]]
)
def test_blanks_inside_a_date_do_not_separate(form):
    index = pd.period_range("2019Q1", periods=8, freq="Q")
    text = "date  Real GDP  Jobs\n" + "".join(
        f"{spell(p, form, False)} 1.5 p {i}\n" for i, p in enumerate(index)
    )
    found = ft.read_series(io.StringIO(text))
    assert found.index.equals(index)
    assert found.to_dict("list") == {"Real GDP": [1.5] * 8, "Jobs": list(range(8))}


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y"])
@pytest.mark.parametrize("length", [12, 300])
def test_trading_days_keep_their_rows(form, length):
    days = pd.bdate_range("2024-01-02", periods=length).delete(5)
    assert read(days.strftime(form)).index.equals(days.to_period("D"))


def test_a_holiday_moves_a_weekly_date():
    dates = ["2024-03-08", "2024-03-15", "2024-03-22", "2024-03-28", "2024-04-05", "2024-04-12"]
    assert read(dates).index.equals(pd.period_range("2024-03-08", periods=6, freq="W-FRI"))


def test_last_business_days_are_months():
    days = pd.date_range("2020-01-01", periods=30, freq="BME")
    assert read(days.strftime("%d/%m/%Y")).index.equals(days.to_period("M"))


@pytest.mark.parametrize(
    ("dates", "first", "last"),
    [
        (["01/01/2020", "01/04/2020", "01/07/2020", "01/10/2020"], "2020Q1", "2020Q4"),
        (["01/01/2020", "04/01/2020", "07/01/2020", "10/01/2020"], "2020Q1", "2020Q4"),
        (["01/07/2018", "01/07/2019", "01/07/2020"], "2018", "2020"),
        (["2009/10", "2010/11", "2011/12", "2012/13"], "2009", "2012"),
        (["2020-01", "2020-02", "2020-03"], "2020-01", "2020-03"),
        (["2020.08", "2020.09", "2020.1", "2020.11"], "2020-08", "2020-11"),
        (
            ["Okt 2020", "nov. 2020", "Dez 2020", "janvier 2021", "févr. 2021", "März 2021"],
            "2020-10",
            "2021-03",
        ),
        (["Oct-Dec 2019", "Jan-Mar 2020"], "2019Q4", "2020Q1"),
        (["2019 Q4", "2020 Q1", "Q2", "Q3"], "2019Q4", "2020Q3"),
        (["1577836800", "1580515200"], "2020-01", "2020-02"),
        (["1209", "1210", "1211"], "1209", "1211"),
        (["2020.05", "2020.06", "2020.07"], "2020-05", "2020-07"),
        (["2020Q3"], "2020Q3", "2020Q3"),
    ],
)
def test_short_columns(dates, first, last):
    index = read(dates).index
    assert (str(index[0]), str(index[-1]), len(index)) == (first, last, len(dates))


@pytest.mark.parametrize("form", ["%b-%y", "%m/%d/%y", "%d.%m.%y", "%d-%b-%y", "%y-%m-%d", "%y-%b"])
@pytest.mark.parametrize("start", ["1947", "2015"])
def test_two_digit_years(form, start):
    index = pd.period_range(start, "2024-12", freq="Q")
    with pytest.warns(UserWarning, match=f"line 2: .* is read as a date in {start}"):
        assert read(
            index.to_timestamp().strftime(form), date_order="ymd" if "%y-%m" in form else None
        ).index.equals(index)


ONE_YEAR = [f"01/{month:02}/2020" for month in range(1, 13)]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (
            ONE_YEAR,
            "line 3: '01/02/2020' could be 2020-02-01 or 2020-01-02; pass date_order=\"dmy\" or date_order=",
        ),
        (
            ["2020:1", "2020:2", "2020:3"],
            'line 3: .* could be a month or a quarter; pass freq="M" or freq="Q"',
        ),
        (
            ["13/01/2020", "14/01/2020", "01/15/2020"],
            "line 4: '01/15/2020' cannot be read with the day first",
        ),
        (["2020Q1", "2020Q2", "2020Q2"], "line 4: the date '2020Q2' is a duplicate of line 3; keep one row"),
        (["2020Q1", "2020Q2", "2020-Q1"], "line 4: .* duplicate, in the same quarter as '2020Q1' on line 2"),
        (["2020-01-01 09:00", "2020-01-01 10:00"], "line 3: .*finer than daily"),
        (
            ["2020Q1", "2020Q2", "2020M07"],
            "line 4: '2020M07' is a month, but .* frequencies are mixed.*freq=\"Q\"",
        ),
        (["2020Q1", "2020Q2", "2020"], "line 4: '2020' is a year"),
        ([f"2020-{m:02}-01" for m in (1, 4, 7, 10, 11, 12)], "line 6: '2020-11-01' .* frequencies are mixed"),
        (
            ["2020-01-01", "2020-04-01", "2020-04-20", "2020-07-01", "2020-10-01", "2021-01-01"],
            "line 4: .* mixed",
        ),
        (["2020-01-01", "2020-01-18", "2020-03-05", "2020-03-11"], 'line 4: .* no calendar.*freq="D"'),
        ([f"2020-{m:02}-01" for m in (1, 4, 7, 8, 9)], "line 5: '2020-08-01' .* frequencies are mixed"),
        (["2020Q1", "2020Q5", "2020Q3"], "line 3: cannot read '2020Q5' as a date"),
        (["2O20Q1", "2020Q2", "2020Q3"], "line 2: cannot read '2O20Q1' as a date"),
        (["2020-02-27", "2020-02-28", "2020-02-30"], "line 4: cannot read '2020-02-30' as a date"),
        (["2020Q1", "", "2020Q3"], "line 3: there are values but no date"),
        (["spring 20", "summer 20"], "line 2: cannot read 'spring 20' as a date"),
    ],
)
def test_refusals_name_the_line_and_the_remedy(dates, message):
    with pytest.raises(ValueError, match=message):
        read(dates)


@pytest.mark.parametrize(
    ("dates", "options", "first", "length"),
    [
        (ONE_YEAR, {"date_order": "dmy"}, "2020-01", 12),
        (ONE_YEAR, {"date_order": "mdy"}, "2020-01-01", 12),
        (ONE_YEAR, {"freq": "M"}, "2020-01", 12),
        (["20/01/31", "20/02/29"], {"date_order": "ymd"}, "2020-01", 2),
        (["2020:1", "2020:2", "2020:3"], {"freq": 4}, "2020Q1", 3),
        (["2019-03", "2019-04", "2020-01"], {"freq": "Q"}, "2019Q3", 3),
        (["2019", "2020", "2020 Q1", "2020 Q2", "2020 JAN"], {"freq": "q"}, "2020Q1", 2),
        (["2019", "2020", "2020 Q1", "2020 Q2", "2020 JAN"], {"freq": "Y"}, "2019", 2),
        ([f"2020-{m:02}-01" for m in (1, 4, 7, 10, 11, 12)], {"freq": "M"}, "2020-01", 12),
        (["2020-01-01", "2020-01-18", "2020-01-22"], {"freq": "D"}, "2020-01-01", 22),
    ],
)
def test_the_option_settles_it(dates, options, first, length):
    with warnings.catch_warnings(action="ignore"):
        index = read(dates, **options).index
    assert (str(index[0]), len(index)) == (first, length)


def test_an_option_that_contradicts_the_file():
    with pytest.raises(ValueError, match=r"line 2: '2020Q1' is a quarter, which does not go with freq=\"M\""):
        read(["2020Q1", "2020Q2"], freq="M")
    with pytest.raises(ValueError, match="line 3: '13/01/2020' is not a date with the month first"):
        read(["12/01/2020", "13/01/2020"], date_order="mdy")


def test_points_put_the_day_first_aloud():
    with pytest.warns(UserWarning, match="day first"):
        assert read([date.replace("/", ".") for date in ONE_YEAR]).index.freqstr == "M"


def test_a_mistyped_year_is_pointed_out():
    with pytest.warns(UserWarning, match="line 4: '2200Q3' follows 720 quarters with no row"):
        read(["2020Q1", "2020Q2", "2200Q3"])
