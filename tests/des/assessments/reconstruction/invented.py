"""An invented river: a main stem with two forks. Worked out separately:

Main stem: clipped 100 of 1,000 die; unclipped 10 + 200 × 0.05 of 1,000.
North: the hatchery stock loses 300 more and 200 at the weir, leaving 400, beside 588 wild fish.
South: 392 wild fish.
"""

import io

import pandas as pd

TABLES = {
    "run_reaches": "reach,downstream_reach\nMain,\nNorth,Main\nSouth,Main",
    "run_stocks": """year,stock,origin,mark,group,home_reach,count,genetic_stock,habitat_weight
2020,North wild,wild,unclipped,wild,North,,Forks,30
2020,South wild,natural,unclipped,wild,South,,Forks,20
2020,Hatchery,hatchery,clipped,reared,North,1000,,""",
    "run_genetic_stocks": "year,genetic_stock,count\n2020,Forks,1000",
    "run_fisheries": """year,reach,mark,harvest,released,release_mortality
2020,Main,clipped,100,,
2020,Main,unclipped,10,200,0.05
2020,North,clipped,300,,
2020,North,unclipped,0,,
2020,South,unclipped,0,,""",
    "run_removals": "year,stock,reach,removed\n2020,Hatchery,North,200",
    "run_populations": "population,PopID,reach\nNorth Fork,1,North\nSouth Fork,2,South",
}


def tables(*edits, **replaced):
    """Each edit is a table's name, some of its text, and what to put there."""
    texts = TABLES | replaced
    for name, old, new in edits:
        assert old in texts[name]
        texts[name] = texts[name].replace(old, new)
    return {name: text for name, text in texts.items() if text}


def write(folder, *edits, **replaced):
    folder.mkdir(exist_ok=True)
    for name, text in tables(*edits, **replaced).items():
        (folder / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    return folder


def frames(*edits, **replaced):
    return {name: pd.read_csv(io.StringIO(t)) for name, t in tables(*edits, **replaced).items()}
