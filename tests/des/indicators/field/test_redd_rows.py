"""A log with a row for each redd, not for each visit."""

from tests.des.indicators.field.rows import note_texts, value, visits


def census(rows, year=2010, more=""):
    method = f'spawners = {{ method = "census-redds", cv = 0, fish_per_redd = 1{more} }}'
    found = value("spawners", method, year, redd_surveys=rows)
    return found.value, note_texts(found).replace("fish per redd is assumed to be 1.", "").strip()


def redds(number, reach="A", year=2010, on="05-01", **more):
    return visits({reach: 1}, year, on, **more) * number


def named(names, on, reach="A", count=None):
    return [row | {"redd_id": name} for name in names for row in visits({reach: count}, on=on)]


def test_a_poor_year_is_read_like_the_others():
    assert census(redds(2) + redds(9, year=2011)) == (2, "")
    assert "counted twice" in census(redds(2) + visits({"A": 9}, 2011))[1]


def test_the_largest_count_of_a_day_is_not_one_redd():
    total, warning = census(redds(9), more=', same_day = "largest"')
    assert total == 9 and "single redds" in warning


def test_only_a_reach_that_should_have_had_redds_is_missed():
    main = [row for year in (2010, 2011, 2012) for row in redds(40, year=year)]
    assert census(main + redds(1, "Minor", 2011)) == (40, "")
    assert "no count for Major" in census(main + redds(30, "Major", 2011))[1]
    steady = redds(1, "Minor", 2011) + redds(1, "Minor", 2012)
    assert "no count for Minor" in census(main + steady)[1]


def test_flagged_redds_show_a_missing_visit():
    flagged = [row | {"redds": 0, "flagged_redds": 1} for row in redds(5, "B", on="05-20")]
    later = redds(3, on="05-20") + flagged
    assert census(redds(5) + later) == (8, "")
    assert "a survey may be missing" in census(later)[1]


def test_a_named_redd_counts_once():
    rows = named("12", "05-01") + named("123", "05-10") + named("1", "05-10", "B")
    assert census(rows) == census(rows[::-1]) == (4, "")
    assert census(named("12", "05-01", count=1) + named("123", "05-10")) == (3, "")
    total, warning = census(named("11", "05-01"))
    assert total == 1 and "share a name" in warning
    total, warning = census(named("1", "05-01", count=1) + named("1", "05-10", count=1))
    assert total == 2 and "new more than once" in warning


def test_a_row_with_no_name_or_a_doubtful_one_is_not_passed_over():
    two = named(["1", "2"], "05-01")
    total, warning = census(two + named([None], "05-01"))
    assert total == 2 and "neither a redd's name nor a count in 1 " in warning
    assert census(two + named([None], "05-01", count=1)) == (3, "")
    assert "named None" in census(two + named(["None"], "05-08"))[1]
    assert census(two + named(["None"], "05-08", count=0)) == (2, "")
