"""A backup is made while a real `des serve` stores submissions."""

import threading
from concurrent.futures import ThreadPoolExecutor

import httpx

import des
from tests.des.projects import nosa, rows

SUBMITTED = "SELECT SpawningYear FROM NOSA WHERE PopID = 7 ORDER BY 1"


def test_a_backup_holds_one_whole_state_and_no_submission_fails(built, keys, serve, tmp_path):
    address, started = serve(built), threading.Event()

    def submit():
        with httpx.Client(base_url=address, headers=keys["steward"], trust_env=False) as client:
            try:
                for year in (2001, 2002, 2003):
                    records = {"NOSA": [nosa(year, 7)]}
                    client.post("/api/v1/records", json=records, timeout=120).raise_for_status()
                    started.set()
            finally:
                started.set()

    with ThreadPoolExecutor(1) as pool:
        submitting = pool.submit(submit)
        started.wait()
        made = built.backup(tmp_path)
        submitting.result()
    assert rows(built, SUBMITTED) == [(2001,), (2002,), (2003,)]
    des.restore(made.path, tmp_path / "restored")
    restored = des.Project(tmp_path / "restored")
    assert rows(restored, SUBMITTED) == rows(built, SUBMITTED, as_of=made.load) != []
