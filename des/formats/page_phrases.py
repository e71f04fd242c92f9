"""Every phrase of the library's messages that names a command or a flag, with its form for pages.

`{}` is any text, such as a file's name. The page's form repeats the first as `{0}`. A test reads
every message in the library, and fails if one needs an entry here or if an entry is not used.
"""

_READING = {
    "Name the table with --table, or rename your headers with --map.": (
        "Use “Map columns” to say which table it is and what each column holds."
    ),
    "Name the table with --table, or give a column map for its headers.": (
        "Use “Map columns” to say which table it is and what each column holds."
    ),
    "Name its table with `des load FILE --table NAME`, which then prints the lines of a column map "
    "for its headers.": "Use “Map columns” to say which table it is and what each column holds.",
    "load the file with --map again": "enter it under “Map columns”",
    "is read with {}, as it was before. If that is not right for this version, load it with other "
    "options.": (
        "is read with the same decimal mark, order of dates and encoding as before. If that is not "
        "right for this version, change them under “Map columns”."
    ),
    "Name it with --table, or map its headers with --map.": "Use “Map columns” first.",
    "Name the table with --table, or rename your headers with a column map.": (
        "Use “Map columns” to say which table it is and what each column holds."
    ),
    "Say which table it is with --table": "Say which table it is under “Map columns”",
    "name its encoding with --encoding": "name its encoding under Options on the Check page",
    "Use --encoding to choose": "Use “Map columns” to choose",
    "choose another sheet with --sheet": "choose another sheet under “Map columns”",
    "choose one with --sheet": "choose one under “Map columns”",
    "Pass --sheet.": "Keep only one of them.",
    "Pass --date-order mdy if the month comes first, dmy if the day does, or ymd if the year "
    "does.": "Under “Map columns”, set “Dates” to month first, day first or year first.",
    "Pass --decimal point if 1,234 means 1234, or --decimal comma if it means 1.234.": (
        "Under “Map columns”, set “Decimal mark” to point if 1,234 means 1234, or to comma if it "
        "means 1.234."
    ),
    "Summarize NOAA's table with `des status FILE`, or store it with `des load FILE`.": (
        "Load NOAA's table into a project to see its status report."
    ),
    "To read them, change `{}` in the map.": "To read them, change “Rows to read” in the map.",
    "Add it to the map's `values` for {}, or leave its rows out with `drop`. To read unlisted "
    "numbers as they are, add keep_others = true.": (
        "Under “Map columns”, say what it means for {0}, or leave its rows out."
    ),
    "Run `git lfs pull`.": "Download the file itself.",
    "For headers of your own, pass --map.": "For headers of your own, use “Map columns”.",
    "rename yours with --map": "point to yours under “Map columns”",
    "pass --populations": "add the population register under Set-up or Check",
    "(give StreamNet's population list with --populations)": (
        "(load StreamNet's population list on the Files page)"
    ),
}

_REPAIR = {
    "have `des fix --round-fish` round them all": "have a repaired copy round them all",
    "To round them, pass --round-fish.": "To round them, select “Round fractions of fish”.",
    "`des fix` removes": "A repaired copy leaves out",
    "Run `des fix` to": "Make a repaired copy to",
    "let `des fix` do it": "let a repaired copy do it",
    "that `des fix` made": "in a repaired copy",
    "Pass --set SubmitAgency=ACRONYM.": "Fill in SubmitAgency first.",
    "with --first-series-id": "as “First new TimeSeriesID”",
    "and pass --first-series-id": "and enter the number as “First new TimeSeriesID”",
    "--set {}: each row needs its own value, so --set cannot fill it.": (
        "{0}: each row needs its own value, so one entry cannot fill it."
    ),
    "--set {}: the value is empty. Write {}=VALUE.": "{0}: the value is empty. Enter one.",
    "`des template` and the manual list": "The blank workbook lists",
    "--set": "Your entry for",
}

_FILES = {
    '`des load --withdraw "{}"` removes them.': "To remove them, withdraw it on the Files page.",
    'run `des load --withdraw "{}"`': "withdraw it on the Files page",
    'leave it out with `des load data --withdraw "OLD FILE"`': "withdraw it on the Files page",
    'add --withdraw "{}".': "upload it with “Replace” beside {0} on the Files page.",
    'run `des load "{}" {}`.': "use “Undo” on the Files page.",
    'load the file by name: `des load "{}"`.': "choose “Load” beside {0} on the Files page.",
    "to use it, load it by name": "to use it, choose “Load” beside it on the Files page",
    '`des run` or `des load "{}"` reads it again.': "Use “Load” on the Home page to read it again.",
    "options such as --map. Load it by name with those options, or write them into des.toml as a "
    "[[map]].": "options that were not saved. Enter them under “Map columns” on the Files page.",
    "Run `des run`.": "Bring them up to date on the Home page.",
    "Run `des load FILE...` first.": "Add your files on the Files page first.",
    "Run `des load` and `des build`.": "Add your files on the Files page, and build the records.",
    "Run `des build` or `des load` first": "Build or load some on the Files page first",
    "Run `des build` first.": "Build the records on the Home page first.",
    "Run `des build` again.": "Build again.",
    "last `des build`": "last build",
    "next `des build`": "next build",
    "for `des build`": "for the build",
    "next `des load`": "next load",
    "where `des load` would": "where a load would",
    "Use `des load` to add": "Use the Files page to add",
    "run `des undo`": "use “Undo” on the Files page",
    "See `des history`": "See the history on the Files page",
    "`des history` lists": "the history on the Files page lists",
    "`des history` gives": "the history on the Files page gives",
    "`des history` shows": "The history on the Files page shows",
    "Run `des validate` to see": "Use the Check page to see",
    'Run `des sql "FROM findings"` to list them.': "The SQL page lists them: FROM findings.",
    '`des sql "FROM findings"` lists them.': "The SQL page lists them: FROM findings.",
    "with `des sql`": "on the Populations page",
    "see `des methods {}`": "see the methods under Set-up",
    "until you run `des approve`": "until it is signed",
    "Run `des approve --list` to see": "Open the Review page to see",
    'Give yours: --by "First Last".': "Enter yours under “Your name”.",
    "Go to the project's folder, pass --project DIR, or start one with `des init DIR`.": (
        "Choose a project's folder, or create a project."
    ),
    "Update des with `pip install --upgrade salmon-des`.": "Install the newest release of des.",
    "run `des restore FILE --warehouse-only` with a file from `des backup`": (
        "restore it from a backup, as the manual's page on history describes"
    ),
    "a file from `des backup`": "a backup that des made",
    "pass --yes (overwrite=True in Python) to replace them": "move those files away first",
    "with `des token add`": "as the manual's page on the service describes",
    "Run `des token list` to see why.": "Tell the person who runs this service.",
}

_REPORTS = {
    "`des status` lists": "The status report lists",
    "so `des status` does": "so the status report does",
    "`des reconstruct`": "the run reconstruction",
    "Run `des load` on run_reaches, run_stocks and the rest, or name the files: des reconstruct "
    "FILE...": "Add run_reaches, run_stocks and the rest on the Files page.",
    "`des demo DIR --example snake-2012` writes": "The example snake-2012 has",
    ", in run_errors or with --cv, as in --cv abundance=0.1.": " or in run_errors.",
    ", in run_errors or with --cv, as in --cv all=0.1.": " or in run_errors.",
    ", in run_errors or with --cv.": " or in run_errors.",
    "so name one with --river": "so name one in the method's options",
    "Name the table, year, --population or --series, or an ID": "Choose one",
    "Run `des diff` to list them.": "The history on the Files page counts them.",
    "Choose another place, such as -o export.": "Choose another place.",
    "Pass --year with": "Choose",
}

# A flag on its own becomes the label of the control that does its job.
_CONTROLS = {
    "--agency": "“Agency”",
    "--as": "the kind",
    "--changed": "“Only what has changed”",
    "--definition": "“Kind of recruit”",
    "--delete": "“Delete withdrawn records”",
    "--end": "“Last year”",
    "--origin": "“Origin”",
    "--population": "“PopIDs”",
    "--recruits-column": "the column of recruits",
    "--sar": "“Smolt-to-adult survival”",
    "--spawners-column": "the column of spawners",
    "--start": "“First year”",
    "--status": "“Status”",
    "--table": "“Table”",
    "--trend-years": "“Trend years”",
    "--url": "“Server's address”",
    "--year": "“Years”",
    "--years": "“Brood years”",
    "Put it in the environment variable STREAMNET_API_KEY.": "Enter it under “API key”.",
    "the environment variable STREAMNET_API_KEY": "“API key”",
    "STREAMNET_API_KEY": "“API key”",
    "run the command again": "try again",
}

PHRASES = _READING | _REPAIR | _FILES | _REPORTS | _CONTROLS
