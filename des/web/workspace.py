"""Which project the running service has open."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from pathlib import Path

from des.core.errors import DesError
from des.project import Project
from des.web.service import Service, ServiceOptions
from des.web.snapshot import Snapshots
from des.web.tokens import Tokens


@dataclass
class Workspace:
    """Each project has a service of its own, so a request or job ends where it began."""

    service: Service
    _left: dict[Path | None, Service] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def open(self, project: Project) -> None:
        """Serve `project` from here on. A job of the project that was open runs to its end."""
        with self._lock:
            leaving = self.service
            leaving.snapshots = Snapshots()  # frees the memory that its records take
            self._left[leaving.project.folder if leaving.project else None] = leaving
            if project.folder in self._left:
                self.service = self._left.pop(project.folder)
            else:
                options = _options(project)
                self.service = Service(
                    project, Tokens.of(project), options=options, can_switch=True
                )

    def close(self) -> None:
        for service in (self.service, *self._left.values()):
            service.jobs.close()
            service.results.close()


def _options(project: Project) -> ServiceOptions:
    """A project opens even if its des.toml has a mistake, so that the pages can show it."""
    try:
        return project.section("service", ServiceOptions, {})
    except DesError:
        return ServiceOptions()
