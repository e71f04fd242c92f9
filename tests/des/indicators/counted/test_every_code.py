"""Every code of the fields that define a SAR or an RperS is computed, or refused with the reason.

The codes come from the standard's lists, so a new one fails here until it has its right value.
"""

import pytest

from des.core.options import ConfigError
from schemas.standard import TABLES
from tests.des.indicators.counted.projects import ages, by, counts, pick, record, rows, supplied

# Each year 1,000 fish are counted, 200 caught and 100 removed. Of the 700 spawners, 560 are of
# natural origin (10% jacks, 45% females) and 140 of hatchery origin (50% jacks, 20% females).
PERIOD = (
    by("count", "spawners", "escapement")
    + by("supplied", "phos", "ages", "ocean_ages", "smolts", "smolt_ages", "presmolts")
    + by("supplied", "presmolt_ages", "natural_jacks", "hatchery_jacks")
    + by("supplied", "natural_females", "hatchery_females")
)
DATA = {
    "counts": counts(),
    "estimates": supplied(phos=0.2, smolts=10_000, presmolts=35_000)
    + supplied(natural_jacks=0.1, hatchery_jacks=0.5, natural_females=0.45, hatchery_females=0.2),
    "age_proportions": ages(age3=0.1, age4=0.6, age5=0.3)
    + ages("ocean_ages", age1=0.1, age2=0.6, age3=0.3)
    + ages("smolt_ages", age2=1)
    + ages("presmolt_ages", age1=1),
    "tag_returns": rows(tagged=1000, returned_1=5, returned_2=20, returned_3=10),
}
SPAWNERS, AT_WEIR, ESCAPED = 560, 800, 720
DAMS = "conversion = 0.8\nmainstem_harvest_rate = 0.2\n"
OCEAN = DAMS + "ocean_harvest_rate = 0.5\n"


def codes(table, name):
    return pytest.mark.parametrize("code", TABLES[table][name].codes)


def sar(fields, more="", of="natural_spawners"):
    adults = f'adult_returns = {{ method = "by-ocean-age", of = "{of}" }}\n'
    return record("SAR", PERIOD + by("totals", "sar") + adults + more, fields, **DATA)


def rpers(fields, more=""):
    return record("RperS", PERIOD + more, fields, **DATA)


def check(name, right, compute):
    """`right` is None for a code that must be refused."""
    if right is None:
        with pytest.raises(
            ConfigError, match=rf"\.{name}: '.*' is not what the methods compute\. \w"
        ):
            compute()
    else:
        assert compute() == right


@codes("SAR", "SARtype")
def test_sar_type(code):
    right = {"Including jacks": 560, "Excluding jacks": 504, "Jacks only": 56, "Females only": 252}
    assert pick(sar({"SARtype": code}), "TAR", "SAR") == (right[code], right[code] / 100)


@codes("SAR", "SARtype")
def test_sar_type_of_tagged_fish(code):
    right = {"Including jacks": 35, "Excluding jacks": 30, "Jacks only": 5, "Females only": 35}
    period = 'sar = { method = "tagged", return_after = [1, 2, 3] }'
    found = record("SAR", period, {"SARtype": code}, **DATA)
    assert found["TAR"] == right[code]
    assert ("taken to be females" in (found["Comments"] or "")) == (code == "Females only")


@codes("RperS", "RperSType")
@pytest.mark.parametrize("recruits", ["spawners", "returns", "smolts", "parr"])
def test_rpers_type(code, recruits):
    total, adult, female = 700, 504 + 70, 252 + 28
    right = {
        "Total recruits per total spawners": {"spawners": (560, total), "returns": (800, total)},
        "Adult recruits per adult spawners": {"spawners": (504, adult), "returns": (720, adult)},
        "Female recruits per female spawners": {
            "spawners": (252, female),
            "returns": (360, female),
        },
        "Smolts per total spawners": {"smolts": (10_000, total)},
        "Smolts per adult spawners": {"smolts": (10_000, adult)},
        "Smolts per female spawners": {"smolts": (10_000, female)},
        "Parr per total spawners": {"parr": (35_000, total)},
        "Parr per adult spawners": {"parr": (35_000, adult)},
        "Parr per female spawners": {"parr": (35_000, female)},
    }[code].get(recruits)
    definition = "Returns to a weir" if recruits == "returns" else None
    fields = {"RperSType": code, "recruits": recruits, "RecruitDef": definition}
    check(
        "RperSType",
        right and (*right, round(right[0] / right[1], 3)),
        lambda: pick(rpers(fields), "Recruits", "TotalSpawners", "RperS"),
    )


# How the adults are computed: the quantity, more of des.toml, and their number.
WAYS = {
    "spawners": ("natural_spawners", "", SPAWNERS),
    "escapement": ("escapement", "", ESCAPED),
    "river": ("returns", "", AT_WEIR),
    "dams": ("returns", DAMS, 1250),
    "ocean": ("returns", OCEAN, 2500),
}
FITTING_WAYS = {
    "Estimated number of spawners": {"spawners"},
    "Returns to spawning ground": {"spawners"},
    "Returns to a weir": {"river"},
    "Returns to population boundary": {"river"},
    "Returns to a dam": {"river", "dams"},
    "Returns to mouth": {"river", "dams"},
    "Returns to a PIT tag array": {"escapement", "river", "dams"},
    "Adult fish migrating to/past a point(s)": {"escapement", "river", "dams"},
    "Fish surviving to adulthood": {"ocean"},
    "Number of marked adult fish captured": set(),
    "Parr": {"parr"},
    "Juveniles migrating past a point(s)": {"smolts"},
    "Juveniles leaving population boundary": {"smolts"},
}


@codes("SAR", "ReturnDef")
@pytest.mark.parametrize("way", WAYS)
def test_return_def(code, way):
    of, more, adults = WAYS[way]
    right = adults if way in FITTING_WAYS[code] else None
    check("ReturnDef", right, lambda: sar({"ReturnDef": code}, more, of)["TAR"])


@codes("RperS", "RecruitDef")
@pytest.mark.parametrize("way", ["spawners", "river", "dams", "ocean", "smolts", "parr"])
def test_recruit_def(code, way):
    of, more, fish = (WAYS | {"smolts": ("", "", 10_000), "parr": ("", "", 35_000)})[way]
    fields = {"RecruitDef": code, "recruits": "returns" if of == "returns" else way}
    right = fish if way in FITTING_WAYS[code] else None
    check("RecruitDef", right, lambda: rpers(fields, more)["Recruits"])


@codes("SAR", "SmoltDef")
def test_smolt_def(code):
    right = {
        "Number of smolts marked": None,
        "Smolts outmigrating past a point": 5.6,
        "Smolts outmigrating past multiple points": 5.6,
        "Juveniles leaving tributary mouth": 5.6,
        "Juveniles leaving population boundary": 5.6,
    }
    check("SmoltDef", right[code], lambda: sar({"SmoltDef": code})["SAR"])


@codes("SAR", "RearingType")
def test_rearing_type(code):
    right = {"Natural": 5.6, "Mixed": None, "Unknown": None}
    check("RearingType", right[code], lambda: sar({"RearingType": code})["SAR"])


@codes("SAR", "HarvestAdj")
@pytest.mark.parametrize("table", ["SAR", "RperS"])
def test_harvest_adj(code, table):
    ocean, mainstem, tributaries = (area in code.lower() for area in ("ocean", "mainstem", "trib"))
    period = by("count", "spawners") + by("supplied", "phos", "ages", "ocean_ages", "smolts")
    period += by("totals", "sar") + 'adult_returns = { method = "by-ocean-age", of = "returns" }\n'
    period += "mainstem_harvest_rate = 0.2\n" * mainstem + "ocean_harvest_rate = 0.5\n" * ocean
    data = DATA | {"counts": counts(harvest=200 * tributaries)}
    definition = "Fish surviving to adulthood" if ocean else "Returns to mouth"
    fields = {"ReturnDef": definition}
    if table == "RperS":
        fields = {"RecruitDef": definition, "recruits": "returns"}
    found = record(table, period, fields, **data)
    below_mainstem = 1000 if mainstem else 800
    assert pick(found, "HarvestAdj", "TribHarvest", "MainstemHarvest", "OceanHarvest") == (
        code,
        160 if tributaries else None,
        200 if mainstem else None,
        below_mainstem if ocean else None,
    )
    assert found["TAR" if table == "SAR" else "Recruits"] == below_mainstem * (2 if ocean else 1)
    other = "Ocean" if code != "Ocean" else "Not adjusted"
    check("HarvestAdj", None, lambda: record(table, period, fields | {"HarvestAdj": other}, **data))


@pytest.mark.parametrize(
    ("name", "code"),
    [
        (name, code)
        for name in ("SARtype", "ReturnDef", "SmoltDef", "RearingType", "HarvestAdj")
        for code in TABLES["SAR"][name].codes
    ],
)
def test_a_supplied_sar_is_whatever_it_is_stated_to_be(name, code):
    found = record("SAR", by("supplied", "sar"), {name: code}, estimates=supplied(sar=2.1))
    assert pick(found, "SAR", name) == (2.1, code)
