"""Twenty clients reading from `des serve` while `des build` rewrites every record.

Each request is for a page or an API call about a population chosen at random. The clients read for
a while before the build and after it. The commit is from the build's "Storing the records" until
the build has ended. In one run the clients never pause, and in one each pauses for about a second.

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

from des.formats.streamnet.protocol import TABLE_IDS, VIEWS

CLIENTS = 20
SECONDS_AROUND = 30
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


def read_during_build(
    folder: Path, port: int, populations: int, pause: float
) -> dict[str, list[Request]]:
    requests: list[Request] = []
    stop = threading.Event()

    def client(seed: int) -> None:
        chance, connection = random.Random(seed), http.client.HTTPConnection("127.0.0.1", port)
        while not stop.wait(chance.uniform(0, 2 * pause)):
            path = chance.choice(PATHS).format(chance.randint(1, populations))
            requests.append(fetch(connection, path))

    clients = [threading.Thread(target=client, args=(seed,)) for seed in range(CLIENTS)]
    for thread in clients:
        thread.start()
    time.sleep(SECONDS_AROUND)
    began = time.perf_counter()
    with des(folder, "build") as build:
        storing = [time.perf_counter() for line in build.stderr or () if "Storing" in line]
    ended = time.perf_counter()
    time.sleep(SECONDS_AROUND)
    stop.set()
    for thread in clients:
        thread.join()
    if build.returncode:
        sys.exit("The build failed.")
    return {
        f"the service's first {SECONDS_AROUND} s": [r for r in requests if r[1] < began],
        "during the build": [r for r in requests if began <= r[1] < storing[0]],
        "during its commit": [r for r in requests if r[1] >= storing[0] and r[0] <= ended],
        f"the {SECONDS_AROUND} s after it": [r for r in requests if r[0] > ended],
    }


def main(folder: Path, populations: int) -> None:
    write_project(folder, populations)
    for command in ("load", "build"):
        with des(folder, command) as child:
            said = child.communicate()[1]
        if child.returncode:
            sys.exit(said)
    settings = (folder / "des.toml").read_text(encoding="utf-8")
    print("| pause s | when | requests | failed | median ms | 95th percentile ms | longest ms |")
    print("|---:|---|---:|---:|---:|---:|---:|")
    for pause, alpha in ((0, 0.1), (1, 0.2)):
        changed = f"{settings}\n[build]\nalpha = {alpha}\n"
        (folder / "des.toml").write_text(changed, encoding="utf-8")
        for name, requests in served(folder, populations, pause).items():
            waits = [1000 * (end - start) for start, end, _ in requests]
            failed = sum(not succeeded for *_, succeeded in requests)
            cells = " | ".join(f"{wait:,.0f}" for wait in np.percentile(waits, [50, 95, 100]))
            print(f"| {pause} | {name} | {len(requests):,} | {failed} | {cells} |", flush=True)


def served(folder: Path, populations: int, pause: float) -> dict[str, list[Request]]:
    with des(folder, "serve", "--port=0") as server:
        try:
            assert server.stderr is not None
            port = int(re.findall(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[0])
            fetch(http.client.HTTPConnection("127.0.0.1", port), "/populations/1")
            return read_during_build(folder, port, populations, pause)
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "project", int(sys.argv[1]) if sys.argv[1:] else 100)
