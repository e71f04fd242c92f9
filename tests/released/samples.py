"""Small invented inputs for gathering the interface. Add to them, but do not change them."""

PROJECT_FILE = """
format_version = 1
title = "Invented"

[build]
draws = 200

[defaults]
SubmitAgency = "ODFW"
ContactAgency = "Oregon Department of Fish and Wildlife"
ContactPersonFirst = "Placeholder"
ContactPersonLast = "Contact"
ContactPhone = "000-000-0000"
ContactEmail = "placeholder@example.org"
ProtMethDocumentation = "Invented for a test."
Publish = "Yes"
NOSA = { Comments = "Invented." }

[[site]]
name = "Weir"
period = [{ years = "2001-", note = "Invented.", phos = 0.25 }]

[[population]]
PopID = 85
name = "Open Creek"
CommonPopName = "Open Creek"
CommonName = "Steelhead"
Run = "Summer"
PopFit = "Same"
WaterBody = "Open Creek"
TimeSeriesID = { NOSA = 500101 }
RperS = { TimeSeriesID = 500102, years = "2001-2012" }

[[population.period]]
years = "2001-"
note = "Invented."
spawners = { method = "count" }
phos = 0.25
ages = { method = "supplied" }
"""

COUNTS = [400, 900, 650, 1500, 700, 1000, 820, 1100, 950, 1020, 880, 1200]
RECRUITS = [710, 1020, 930, 1080, 880, 1150, 940, 1010, 1120, 990, 1060, 1090]
YEARS = range(2001, 2013)


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def counts(extra_fish=0):
    rows = [(85, year, count + extra_fish, 0, 0) for year, count in zip(YEARS, COUNTS, strict=True)]
    return _csv("PopID,year,count,harvest,removals", rows)


FILES = {
    "des.toml": PROJECT_FILE,
    "data/counts.csv": counts(),
    "data/ages.csv": _csv("PopID,year,age3,age4", [(85, year, 0.4, 0.6) for year in YEARS]),
    "broods.csv": _csv("brood_year,spawners,recruits", zip(YEARS, COUNTS, RECRUITS, strict=True)),
    "invalid.csv": "PopID,SpawningYear,NOSAIJ,NullRecord,Publish,Crew\n85,2001,few,no,Yes,B",
    "register.csv": "ID,PopTypeID,PopulationName,CommonName\n85,1,Open Creek,Steelhead",
    "map.toml": 'table = "counts"\ncolumns = { Passed = "count" }',
}

# For each method of `des estimate`: its file, and its options.
ESTIMATES = {
    "ages": ["age,length\n3,510\n3,530\n4,540\n4,620\n,610\n,520", "--bin", "100"],
    "auc": [
        "day,count\n1,2\n8,30\n15,90\n22,41\n29,3",
        *("--curve", "gaussian", "--life", "9", "--life-se", "1"),
        *("--efficiency", "0.8", "--efficiency-se", "0.1"),
    ],
    "between-traps": ["site,estimate,se\nLow,900,40\nHigh,300,20", "--downstream", "Low"],
    "chapman": ["year,marked,examined,recaptured\n2001,250,500,100\n2002,200,400,90"],
    "darroch": ["stratum,unmarked,marked_released,recap_1,recap_2\n1,100,50,20,1\n2,100,50,0,21"],
    "expansion": ["year,index,abundance\n2001,50,120\n2002,80,170\n2003,40,110", "--index", "60"],
    "grts": [_csv("redds,length_km,weight_km,x,y", [(n, 1, 5, n, n * n % 7) for n in range(8)])],
    "jumper": ["first,second,between_surveys,after_survey,after_jumping\n300,500,80,30,60"],
    "phos": ["group,mark_rate\nA,0.8", "--sampled", "250", "--marked", "60"],
    "plus-count": ["estimate,se,count\n500,20,40"],
    "pni": ["pnob,phos,phos_se\n0.6,0.2,0.02"],
    "resight": ["occasion,marked_available,marked_seen,unmarked_seen\n1,50,20,60\n2,50,22,70"],
    "sar": ["smolts,adults\n2000,30", "--tagged"],
    "smolt-equivalents": ["life_stage,juveniles,juveniles_se,survival\nParr,2000,100,0.2"],
    "sum": ["section,estimate,se\nA,10,1\nB,20,2"],
    "survival": ["count,occ1,occ2,occ3\n100,1,1,1\n120,1,1,0\n80,1,0,1\n300,1,0,0"],
    "tag-branches": [
        "fish,A.D,A.U\n60,0,0\n10,1,0\n10,0,1\n20,1,1",
        *("--total", "1000", "--total-se", "50"),
    ],
    "timing": ["trap_count,proportion_passed,proportion_passed_se\n49,0.9,0.02"],
    "trends": [
        _csv("PopID,SpawningYear,TSAIJ,pHOSij", [(85, y, 300 + y * y % 70, 0.1) for y in YEARS])
    ],
}
