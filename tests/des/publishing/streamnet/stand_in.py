"""A stand-in for StreamNet's API on loopback, which can be told to fail.

It is written from the description of the protocol and shares no code with the client. Where that
description is silent it takes the awkward reading: a repeated POST makes a second record, a PUT
replaces, IDs come back in lower case, and pages are smaller than was asked.
"""

import json
import socket
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "Invented/key+7f3a9c41"
IDS = {
    "NOSA": "4EF09E86-2AA8-4C98-A983-A272C2C2C7E3",
    "RperS": "3613A357-258C-4615-927F-EB368C61E13E",
    "SAR": "AF05E51B-6123-44A4-AEC5-FB11C006713E",
    "JuvenileOutmigrants": "FC15C9B4-3677-41B2-A083-44CB6858F4FC",
    "JuvenileOutmigrantsDetail": "794B993E-24FC-4F5E-AD97-1D8EC50A771D",
    "PresmoltAbundance": "83ADDC39-10E3-4048-9383-4B5D50713CD3",
    "PNI": "35F33AE9-75A1-473B-9236-C9AA170B3B26",
    "Populations": "F37C744F-E1FC-46D7-A8DB-0AB6337A4024",
    "SuperPopulations": "009A08FE-6479-44FC-9B6F-01C55E2C8BA3",
    "XPortCA_NOSA_01": "CA52102E-EBCE-4936-9CAB-8109027C1476",
}
NAMES = {table_id: name for name, table_id in IDS.items()}


@dataclass
class Request:
    method: str
    target: str
    path: str
    query: dict
    key: str | None
    body: dict | None

    @property
    def values(self):
        return lower((self.body or {}).get("record_values", {}))


def lower(values):
    return {name.lower(): "" if value is None else value for name, value in values.items()}


def as_sent(row):
    """StreamNet writes a time as `January, 21 2020 16:45:18`, and sometimes adds a zone."""
    sent = dict(sorted(row.items()))
    try:
        time = datetime.fromisoformat(row["upddate"])
    except (KeyError, ValueError):
        return sent
    return sent | {"upddate": f"{time:%B, %d %Y %H:%M:%S}{' +0000' * (time.day % 2)}"}


class StandIn:
    """`fault(request)` may return "drop" (no effect, no reply), "lose" (effect, no reply), or
    (status, body[, headers]) to be sent in place of the work. A body in bytes is sent as it is."""

    def __init__(self, tls=None):
        self.reset()
        self.lock = threading.RLock()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.stand_in = self
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server.server_port}/api/v1"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def reset(self):
        self.tables = {name: [] for name in IDS}
        self.changed_at = {}
        self.requests = []
        self.unreadable = set()
        self.unlisted = set()  # IDs that are counted, but left out of every list
        self.page_size = 3
        self.key = KEY
        self.fault = lambda request: None

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    @property
    def writes(self):
        return [request for request in self.requests if request.method != "GET"]

    def fail(self, method, *faults):
        """Answer the next requests of one method with these failures; None lets one through."""
        queue = list(faults)
        self.fault = lambda request: queue.pop(0) if queue and request.method == method else None

    def add(self, table, values, age=0):
        record = json.loads(json.dumps(lower(values), default=str))
        if table != "SuperPopulations" and not isinstance(record.get("id"), int):
            record["id"] = str(record.get("id") or uuid.uuid4()).lower()
        self.tables[table].append(record)
        self.changed_at[id(record)] = time.time() - age
        return record

    def ids(self, table):
        return sorted(record["id"] for record in self.tables[table])

    def answer(self, request):
        if self.key and request.key != self.key:
            return 401, {"error": {"msg": f"Bad key {request.key}"}}
        route = request.path.removesuffix(".json").split("/")[1:]
        if route[:3] != ["api", "v1", "ca"]:
            return 404, {"error": {"msg": "No such route"}}
        if route[3:] == ["tables"]:
            return 200, {"tables": [self.describe(name) for name in self.tables]}
        if route[3:]:
            return self.one(request, route[3].lower())
        return self.listing(request.query) if request.method == "GET" else self.create(request)

    def describe(self, name):
        count, readable = len(self.tables[name]), name not in self.unreadable
        return {"id": IDS[name].lower(), "name": name, "count": count, "can_read": readable}

    def listing(self, query):
        table = NAMES[query["table_id"].upper()]
        if table in self.unreadable:
            return 403, {"error": {"msg": "Not yours to read"}}
        since = int(query.get("updated_since", 0))
        found = [row for row in self.tables[table] if self.changed_at[id(row)] >= since]
        found = [row for row in found if row.get("id") not in self.unlisted]
        wanted = [(item["field"], item["value"]) for item in json.loads(query.get("filter", "[]"))]
        wanted += [("popid", query["popid"])] if "popid" in query else []
        wanted += [("submitagency", query["agency"].split(","))] if "agency" in query else []
        for field, value in wanted:
            if field != field.lower() or any(field not in row for row in found):
                return 500, {"error": {"msg": f"Unknown field {field}"}}
            allowed = [str(v).lower() for v in (value if isinstance(value, list) else [value])]
            found = [row for row in found if str(row[field]).lower() in allowed]
        size = min(int(query.get("per_page", 1000)), self.page_size)
        page = found[(int(query.get("page", 1)) - 1) * size :][:size]
        return 200, {"records": [as_sent(row) for row in page]} if page else {}

    def create(self, request):
        table, parent = NAMES[request.body["table_id"]], request.values.get("juvenileoutmigrantsid")
        if parent and parent.lower() not in [r["id"] for r in self.tables["JuvenileOutmigrants"]]:
            return refusal(juvenileoutmigrantsid="has no parent")
        self.add(table, request.values)
        return 200, {}

    def one(self, request, record_id):
        for table, rows in self.tables.items():
            for row in rows:
                if row.get("id") != record_id:
                    continue
                if request.method == "GET":
                    return 200, {"record_values": as_sent(row)}
                details = self.tables["JuvenileOutmigrantsDetail"]
                has_details = any(d["juvenileoutmigrantsid"].lower() == record_id for d in details)
                if request.method == "DELETE" and has_details:
                    return refusal(id="still has details")
                rows.remove(row)
                if request.method == "PUT":
                    self.add(table, request.values)
                return 204, None
        return 404, {"error": {"msg": "No such record"}}


def refusal(**fields):
    return 422, {"error": {"msg": "Validation failed", "record_values": fields}}


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):  # a test may interrupt or kill the client
            super().handle()

    def serve(self):
        stand_in, address = self.server.stand_in, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(
            self.command,
            self.path,
            address.path,
            dict(parse_qsl(address.query)),
            self.headers.get("XApiKey"),
            json.loads(sent) if sent else None,
        )
        with stand_in.lock:
            stand_in.requests.append(request)
            fault = stand_in.fault(request)
            reply = stand_in.answer(request) if fault in (None, "lose") else fault
        if fault in ("lose", "drop"):
            self.close_connection = True
            self.connection.shutdown(socket.SHUT_RDWR)
        else:
            self.reply(*reply)

    def reply(self, status, body, headers=None):
        content = body or b"" if isinstance(body, bytes | None) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json;charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = serve

    def log_message(self, *_):
        pass
