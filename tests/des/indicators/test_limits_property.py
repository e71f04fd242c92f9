"""In any project, limits hold their estimates, and need the error of the abundance."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.des.indicators.kit import built

YEARS = range(2010, 2017)
ESTIMATES = ("NOSAIJ", "TSAIJ", "NOSAEJ", "TSAEJ", "TotalSpawners", "Recruits", "RperS")

sizes = st.sampled_from([0, 0.4, 1, 3, 40, 900, 250_000])
samples = st.sampled_from([0, 1, 2, 30])
years = st.fixed_dictionaries(
    {
        "fish": sizes,
        "se": st.sampled_from([None, 0, 0.05, 2, 2, 300, 300]),
        "carcasses": st.tuples(samples, samples, samples, samples),
    }
)
departures = st.lists(
    st.sampled_from(
        [
            'spawners = { method = "mean", of = "2010-2013" }',
            'ages = { method = "mean", of = "2010-2013" }',
            'phos = { method = "mean", of = "2012-2013" }',
        ]
    ),
    unique=True,
)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.tuples(*[years] * len(YEARS)), departures, st.sampled_from([0.05, 0.2, 0.45]))
def test_limits_hold_their_estimates(seasons, in_2014, alpha):
    toml = f"""
[build]
draws = 200
alpha = {alpha}
[[population]]
PopID = 1
TimeSeriesID = {{ NOSA = 500101, RperS = 500102 }}
[[population.period]]
years = "2010-2016"
spawners = {{ method = "supplied" }}
phos = {{ method = "carcasses" }}
ages = {{ method = "scales", table = "carcasses" }}
[[population.period]]
years = "2014"
note = "Invented."
"""
    estimates, carcasses = [], []
    kinds = [("natural", 3), ("natural", 4), ("natural", 5), ("hatchery", 4)]
    for year, season in zip(YEARS, seasons, strict=True):
        where = {"PopID": 1, "year": year}
        figures = {"estimate": season["fish"], "se": season["se"]}
        estimates.append(where | {"quantity": "spawners"} | figures)
        carcasses += [
            where | {"origin": origin, "age": age, "count": count}
            for (origin, age), count in zip(kinds, season["carcasses"], strict=True)
        ]
    rows = built(toml + "\n".join(in_2014), estimates=estimates, carcasses=carcasses).rows

    for record in (*rows["NOSA"], *rows["RperS"]):
        for name in (name.removesuffix("LowerLimit") for name in record if "LowerLimit" in name):
            lower, upper = record[f"{name}LowerLimit"], record[f"{name}UpperLimit"]
            assert 0 <= lower <= record[name] <= upper
            assert lower < upper
    for record, season in zip(rows["NOSA"], seasons, strict=True):
        if season["se"] is None and record["SpawningYear"] != 2014:
            assert not [name for name in ESTIMATES if f"{name}LowerLimit" in record]
