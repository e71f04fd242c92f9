"""The HTTP client for StreamNet's API: the key, retries and paging. Messages never show the key."""

from __future__ import annotations

import ipaddress
import json
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any, Self
from urllib.parse import quote, quote_plus

import httpx

from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.formats.streamnet.compare import guid
from des.formats.streamnet.protocol import KEY_NAME, PAGE_SIZE

KEY_VARIABLE = "STREAMNET_API_KEY"
BACK_OFF_SECONDS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
LONGEST_WAIT_SECONDS = 120.0
TIMEOUT = httpx.Timeout(60.0, connect=10.0)
_RETRY_STATUSES = frozenset({408, 429, 500, 502, 503, 504})
_NOT_FOUND_STATUSES = frozenset({404, 410})
_MESSAGE_KEYS = ("msg", "message", "detail", "errors")
_MAX_SERVER_TEXT = 300


class ServiceError(DesError):
    """The server cannot be used at the moment, so the command must stop."""


class InternalServerError(ServiceError):
    """A request got a 500 on its last try. The cause may be the record and not an outage."""


class BrokenPageError(ServiceError):
    """A page had something other than records, so it may not be the end of the list."""


@dataclass
class RefusalError(DesError):
    """The server refused one request, but may accept the next."""

    status: int
    message: str
    fields: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"The server answered {self.status}: {self.message}"


class EmptyReplyError(RefusalError):
    """A request for one record got JSON with nothing in it."""


def api_key(given: str | None = None) -> str | None:
    """Return the given key, or else the one in the environment."""
    # Windows' `set NAME="value"` keeps the quotes.
    key = ((given or "").strip() or os.environ.get(KEY_VARIABLE, "")).strip().strip("\"'")
    if key and not re.fullmatch(r"[!-~]+", key):
        raise DesError(
            f"{KEY_VARIABLE} contains a space, a line break or another character that is not "
            "valid in a key. Set it again."
        )
    return key or None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def checked_url(url: str, key: str | None) -> httpx.URL:
    """Parse and check the API's base URL. Errors do not repeat it, since it may hold a secret."""
    try:
        parsed = httpx.URL(url.strip().rstrip("/"))
    except httpx.InvalidURL:
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host:
        raise DesError("--url is not a web address. Use the form https://HOST/api/v1.")
    holds_key = key is not None and f"/{key}/" in f"{parsed.path}/"
    if parsed.userinfo or parsed.query or parsed.fragment or holds_key:
        raise DesError(
            "--url must be the API's base address alone, with no key, password or ?query. "
            f"The key goes in the environment variable {KEY_VARIABLE}."
        )
    if parsed.scheme == "http" and not is_loopback(parsed.host):
        raise DesError("Plain http would send the key and the records unencrypted. Use https.")
    return parsed


class Client:
    def __init__(self, url: str, progress: Progress = silent, key: str | None = None) -> None:
        self._key = api_key(key)
        base = checked_url(url, self._key)
        self.url = str(base)
        self.server_time: float | None = None  # by the server's clock, at its latest reply
        self._progress = progress
        headers = {"Accept": "application/json", "User-Agent": f"des/{version('salmon-des')}"}
        self._http = httpx.Client(
            base_url=base,
            headers=headers | ({KEY_NAME: self._key} if self._key else {}),
            timeout=TIMEOUT,
            follow_redirects=False,
            # Use the agency's proxy for https, but never send it unencrypted loopback traffic.
            trust_env=not is_loopback(base.host),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    @property
    def has_key(self) -> bool:
        return self._key is not None

    def scrub(self, text: str) -> str:
        """Return `text` with the key hidden, however a server may have encoded it."""
        if not self._key:
            return text
        key = self._key
        forms = {key, quote(key, safe=""), quote(key), quote_plus(key), json.dumps(key)[1:-1]}
        forms.add(key.replace("/", "\\/"))
        pattern = "|".join(map(re.escape, sorted(forms, key=len, reverse=True)))
        return re.sub(pattern, "[key]", text, flags=re.IGNORECASE)

    def tables(self) -> dict[str, dict[str, Any]]:
        """Return the server's tables and views, by their ID in uppercase."""
        try:
            listed = self._objects(self._read("ca/tables", {}).get("tables"))
        except RefusalError as refusal:
            hint = "Check --url: it usually ends in /api/v1."
            raise ServiceError(f"{self.url} has no list of tables. {refusal} {hint}") from None
        return {str(table.get("id")).upper(): table for table in listed}

    def pages(self, table_id: str, **query: str | int) -> Iterator[list[dict[str, Any]]]:
        """Yield pages until one is empty. A short page may only mean that the server has a cap."""
        page, previous = 1, None
        while True:
            records = self.page(table_id, page, PAGE_SIZE, **query)
            if not records:
                return
            if records == previous:
                raise ServiceError(
                    f"{self.url} sent the same page twice, so its records cannot all be read. "
                    "Tell its administrator."
                )
            yield records
            page, previous = page + 1, records

    def page(self, table_id: str, page: int, size: int, **query: str | int) -> list[dict[str, Any]]:
        asked = {"table_id": table_id, "page": page, "per_page": size, **query}
        reply = self._read("ca", asked)
        records = self._objects(reply.get("records") or [])
        # The end of a list may come with counts, or repeat the question, but it has no message.
        said = [v for k, v in reply.items() if k not in asked and v and not _is_count(v)]
        if said and not records:
            raise BrokenPageError(f'Page {page} had no records, but "{self._safe_text(said)}".')
        return records

    def record(self, record_id: str) -> dict[str, Any] | None:
        """Return the record with this ID, or None if the server says that there is none."""
        try:
            response = self._request("GET", _path(record_id), None)
        except RefusalError as refusal:
            if refusal.status in _NOT_FOUND_STATUSES:
                return None
            raise
        assert response is not None
        reply, status = _json(response), response.status_code
        if not isinstance(reply, dict):
            raise RefusalError(status, "Its reply to a request for the record was not JSON")
        if _reports_failure(reply):
            raise self._refusal(response)
        if not any(reply.values()):
            raise EmptyReplyError(status, "Its reply to a request for the record was empty")
        if _id_in(reply) != guid(record_id):
            raise RefusalError(status, "Its reply was not the record that was asked for")
        values: dict[str, Any] = reply["record_values"]
        return values

    def write(
        self,
        method: str,
        record_id: str | None,
        body: Mapping[str, Any] | None = None,
        has_arrived: Callable[[], bool] | None = None,
    ) -> None:
        """Send a change. Before each retry, call `has_arrived` to see if the last try succeeded."""
        path = _path(record_id) if record_id else "ca"
        response = self._request(method, path, has_arrived, json=body)
        if response is None or not response.content.strip():
            return
        reply = _json(response)
        if not isinstance(reply, dict):
            raise RefusalError(
                response.status_code,
                "The reply was not from StreamNet's API, and may be a sign-in page. Check --url "
                "and your proxy, and push again",
            )
        if _reports_failure(reply):
            raise self._refusal(response)

    def _read(self, path: str, query: Mapping[str, str | int]) -> dict[str, Any]:
        response = self._request("GET", path, None, params=query)
        assert response is not None
        reply = _json(response)
        if not isinstance(reply, dict):
            raise self._wrong_api_error()
        if _reports_failure(reply):  # otherwise it would look like an empty table
            raise self._refusal(response)
        return reply

    def _objects(self, listed: object) -> list[dict[str, Any]]:
        if not isinstance(listed, list) or not all(isinstance(item, dict) for item in listed):
            raise self._wrong_api_error()
        return listed

    def _wrong_api_error(self) -> ServiceError:
        return ServiceError(
            f"{self.url} does not answer as StreamNet's API does. "
            "Check --url: it usually ends in /api/v1."
        )

    def _request(
        self, method: str, path: str, has_arrived: Callable[[], bool] | None, **content: Any
    ) -> httpx.Response | None:
        for pause in (*BACK_OFF_SECONDS, None):
            requested_pause, status = 0.0, None
            try:
                response = self._http.request(method, path, **content)
            except httpx.RequestError as error:
                problem = self._safe_text(str(error) or type(error).__name__)
                if "CERTIFICATE_VERIFY_FAILED" in problem:
                    raise ServiceError(
                        f"{self.url} has a certificate that is not trusted, so nothing was sent. "
                        "If your agency's proxy signs it, set SSL_CERT_FILE to the proxy's "
                        "certificate."
                    ) from None
            else:
                if (status := response.status_code) not in _RETRY_STATUSES:
                    return self._accepted(response)
                problem, requested_pause = str(self._refusal(response)), _retry_after(response)
            if pause is None:
                break
            pause = min(max(pause, requested_pause), LONGEST_WAIT_SECONDS)
            self._progress(f"{problem.rstrip('.')}. Trying again in {pause:g} s")
            time.sleep(pause)
            if has_arrived and has_arrived():
                return None
        raise (InternalServerError if status == 500 else ServiceError)(
            f"{self.url} failed {len(BACK_OFF_SECONDS) + 1} times in a row. {problem.rstrip('.')}. "
            "Check --url and your connection, or run the command again later."
        )

    def _accepted(self, response: httpx.Response) -> httpx.Response:
        if response.status_code == 401:
            problem = "refused the key" if self._key else "needs a key"
            raise ServiceError(f"{self.url} {problem} (401). Set {KEY_VARIABLE} to your API key.")
        if 300 <= response.status_code < 400:
            target = self._safe_text(response.headers.get("location", "").partition("?")[0])
            raise ServiceError(
                f"{self.url} redirects to {target or 'another address'}, and des does not follow "
                "redirects. If you trust that address, give its base as --url."
            )
        if not response.is_success:
            raise self._refusal(response)
        self.server_time = _date(response.headers.get("date"))
        return response

    def _refusal(self, response: httpx.Response) -> RefusalError:
        reply = _json(response)
        error = reply.get("error", reply) if isinstance(reply, dict) else None
        details = error if isinstance(error, dict) else {"msg": error}
        fields = details.get("record_values")
        message = next(filter(None, map(details.get, _MESSAGE_KEYS)), None)
        default = "It reported an error" if response.is_success else response.reason_phrase
        return RefusalError(
            response.status_code,
            self._safe_text(message or default),
            {self._safe_text(name): self._safe_text(why) for name, why in fields.items()}
            if isinstance(fields, dict)
            else {},
        )

    def _safe_text(self, given: object) -> str:
        """Make text from the server safe to show: one short line, without the key."""
        text = "; ".join(map(str, given)) if isinstance(given, list) else str(given)
        return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", self.scrub(text)).strip()[:_MAX_SERVER_TEXT]


def _path(record_id: str) -> str:
    return f"ca/{quote(record_id, safe='')}"


def _is_count(value: object) -> bool:
    return str(value).isdecimal() or value is True


def _reports_failure(reply: Mapping[str, Any]) -> bool:
    return bool(reply.get("error") or reply.get("errors")) or reply.get("success") is False


def _id_in(reply: Mapping[str, Any]) -> str | None:
    values = reply.get("record_values")
    if not isinstance(values, dict):
        return None
    return next((guid(value) for name, value in values.items() if name.lower() == "id"), None)


def _json(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        return None


def _date(header: str | None) -> float | None:
    try:
        return parsedate_to_datetime(header or "").timestamp()
    except ValueError:
        return None


def _retry_after(response: httpx.Response) -> float:
    header = response.headers.get("retry-after", "")
    return float(header) if header.isdecimal() else (_date(header) or 0.0) - time.time()
