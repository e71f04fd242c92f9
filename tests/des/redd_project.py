"""An invented redd survey, for the tests of what a signer is shown.

Four sites of 1 km have 10 redds in all. With 20 km of stream and 2 fish per redd, that is 100
spawners, of which 75 are natural.
"""

from des.project import Project
from tests.des.projects import CONTACT, DEFAULTS, POPULATION, write_csv

REDDS = {"A": 2, "B": 4, "C": 1, "D": 3}
SETTINGS = DEFAULTS + POPULATION.format(85, "Open Creek", "Yes").replace(
    '{ method = "count" }', '{ method = "grts-redds" }\nfish_per_redd = 2'
)
VISIT_HEADERS = ["PopID", "year", "date", "reach", "redds", "length_km"]


def visits(years=(2020, 2021)):
    return [[85, y, f"{y}-04-15", reach, n, 1] for y in years for reach, n in REDDS.items()]


def write(project, table, rows, name=None):
    headers = {
        "redd_surveys": VISIT_HEADERS,
        "survey_frames": ["PopID", "year", "frame_km"],
        "survey_sites": ["PopID", "reach", "x", "y"],
    }
    return write_csv(project.folder / "data" / (name or f"{table}.csv"), headers[table], rows)


def new_redd_project(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "des.toml").write_text(SETTINGS, encoding="utf-8")
    project = Project(folder)
    write(project, "redd_surveys", visits())
    write(project, "survey_frames", [[85, "", 20]])
    write(project, "survey_sites", [[85, name, at, at * at] for at, name in enumerate(REDDS)])
    project.run()
    return project


def sign(project):
    project.approve(role="steward", person="A Steward")
    project.approve(role="contact", person=CONTACT)
    return project
