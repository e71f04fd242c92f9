"""Twenty clients reading from `des serve`, without pause, while `des build` rewrites every record.

Each request is for a page or an API call about a population chosen at random. The service has
answered one request before the build starts, so each page is drawn for the first time under load.
The commit is from the build's "Storing the records" until the build has ended.

Usage: python benchmarks/service.py [POPULATIONS]
"""

from __future__ import annotations

import http.client
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from build_scale import write_project

from des.streamnet.protocol import TABLE_IDS, VIEWS

CLIENTS = 20
SECONDS_AFTER = 10
PATHS = (
    "/populations",
    "/populations/{}",
    "/api/v1/ca/tables",
    "/api/v1/records/RperS?population={}",
    f"/api/v1/ca?table_id={TABLE_IDS['NOSA']}&popid={{}}",
    f"/api/v1/ca.json?table_id={VIEWS['NOSA'].id}&popid={{}}",
)

Request = tuple[float, float, bool]  # start, end, succeeded


def des(folder: Path, *arguments: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "des", *arguments, f"--project={folder}"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def fetch(connection: http.client.HTTPConnection, path: str) -> Request:
    start = time.perf_counter()
    try:
        connection.request("GET", path)
        reply = connection.getresponse()
        succeeded = bool(reply.read()) and reply.status == 200
    except (OSError, http.client.HTTPException):
        connection.close()
        succeeded = False
    return start, time.perf_counter(), succeeded


def read_during_build(folder: Path, port: int, populations: int) -> dict[str, list[Request]]:
    requests: list[Request] = []
    stop = threading.Event()

    def client(seed: int) -> None:
        chance, connection = random.Random(seed), http.client.HTTPConnection("127.0.0.1", port)
        while not stop.is_set():
            path = chance.choice(PATHS).format(chance.randint(1, populations))
            requests.append(fetch(connection, path))

    clients = [threading.Thread(target=client, args=(seed,)) for seed in range(CLIENTS)]
    with des(folder, "build") as build:
        for thread in clients:
            thread.start()
        storing = [time.perf_counter() for line in build.stderr or () if "Storing" in line]
    ended = time.perf_counter()
    time.sleep(SECONDS_AFTER)
    stop.set()
    for thread in clients:
        thread.join()
    if build.returncode:
        sys.exit("The build failed.")
    before = [item for item in requests if item[1] < storing[0]]
    after = [item for item in requests if item[0] > ended]
    return {
        "during the build, before its commit": before,
        "during the commit": [r for r in requests if r[1] >= storing[0] and r[0] <= ended],
        f"the {SECONDS_AFTER} s after it": after,
    }


def main(folder: Path, populations: int) -> None:
    write_project(folder, populations)
    for command in ("load", "build"):
        with des(folder, command) as child:
            said = child.communicate()[1]
        if child.returncode:
            sys.exit(said)
    settings = folder / "des.toml"
    changed = settings.read_text(encoding="utf-8") + "\n[build]\nalpha = 0.1\n"
    settings.write_text(changed, encoding="utf-8")
    with des(folder, "serve", "--port=0") as server:
        try:
            assert server.stderr is not None
            port = int(re.findall(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[0])
            fetch(http.client.HTTPConnection("127.0.0.1", port), "/populations/1")
            phases = read_during_build(folder, port, populations)
        finally:
            server.terminate()
    print("| when | requests | failed | median ms | 95th percentile ms | longest ms |")
    print("|---|---:|---:|---:|---:|---:|")
    for name, requests in phases.items():
        waits = np.percentile([1000 * (end - start) for start, end, _ in requests], [50, 95, 100])
        failed = sum(not succeeded for *_, succeeded in requests)
        cells = " | ".join(f"{wait:,.0f}" for wait in waits)
        print(f"| {name} | {len(requests):,} | {failed} | {cells} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "project", int(sys.argv[1]) if sys.argv[1:] else 100)
