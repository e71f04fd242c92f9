"""Who may use the service. Only a hash of each token is kept."""

from __future__ import annotations

import hashlib
import json
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from des.core.errors import DesError, choices_hint
from des.core.files import write_text
from des.core.project_folder import TOKEN_FILE
from des.project import Project

FORMAT_VERSION = 1
READER, STEWARD = "reader", "steward"
ROLES = (READER, STEWARD)


@dataclass(frozen=True)
class Holder:
    name: str
    role: str
    created: str
    sha256: str  # a token is 256 random bits, so a slow hash would add nothing


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Tokens:
    """The token file. It is read on every use, so that removing a token takes effect at once."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def of(cls, project: Project | None, path: Path | None = None) -> Tokens:
        return cls(path or (project.folder if project else Path.cwd()) / TOKEN_FILE)

    def holders(self) -> list[Holder]:
        try:
            stored = json.loads(self.path.read_text(encoding="utf-8-sig"))
            if stored["format_version"] > FORMAT_VERSION:
                raise DesError(f"{self.path} is from a newer release. Upgrade des.")
            return [Holder(**entry) for entry in stored["tokens"]]
        except FileNotFoundError:
            return []
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise DesError(
                f"Could not read the tokens in {self.path}: {error}. Restore the file, or delete "
                "it and make new tokens with `des token add`."
            ) from None

    def holder_of(self, token: str) -> Holder | None:
        hashed = _hashed(token).encode()
        matching = (h for h in self.holders() if secrets.compare_digest(h.sha256.encode(), hashed))
        return next(matching, None)

    def add(self, name: str, role: str) -> str:
        """Create and return a token. It cannot be shown again."""
        name, holders = " ".join(name.split()), self.holders()
        if not name:
            raise DesError("A token needs the name of the person who holds it.")
        if role not in ROLES:
            raise DesError(f"{role!r} is not a role. {choices_hint(role, ROLES)}")
        if any(holder.name.casefold() == name.casefold() for holder in holders):
            raise DesError(f"{name} already has a token. Remove it first with `des token remove`.")
        token = f"des_{secrets.token_urlsafe(32)}"
        today = datetime.now(UTC).date().isoformat()
        self._write([*holders, Holder(name, role, today, _hashed(token))])
        return token

    def remove(self, name: str) -> None:
        holders = self.holders()
        kept = [holder for holder in holders if holder.name.casefold() != name.casefold()]
        if kept == holders:
            hint = choices_hint(name, (holder.name for holder in holders))
            raise DesError(f"{name} has no token. {hint}")
        self._write(kept)

    def _write(self, holders: list[Holder]) -> None:
        stored = {"format_version": FORMAT_VERSION, "tokens": list(map(vars, holders))}
        write_text(self.path, json.dumps(stored, indent=2, ensure_ascii=False) + "\n")
