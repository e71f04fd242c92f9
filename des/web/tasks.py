"""Runs an exchange with a server in a thread, so that its page can show its progress.

It is not a job in a subprocess, because the key must not be written anywhere, and the plan that a
page shows must be the very one that is sent.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from des.core.errors import DesError
from des.core.files import file_failure
from des.core.progress import Progress
from warehouse.errors import WarehouseError


@dataclass
class Task:
    title: str
    progress: str = "Starting"
    result: Any = None
    error: str | None = None
    done: bool = False
    # Whoever acquires this may act on the result. It is never released, so that happens only once.
    use: threading.Lock = field(default_factory=threading.Lock)

    def start(self, work: Callable[[Progress], Any]) -> None:
        def guarded() -> None:
            try:
                self.result = work(lambda message: setattr(self, "progress", message))
            except (DesError, WarehouseError, OSError) as error:
                self.error = str(file_failure(error) or error)
            except Exception as error:  # its text could quote a request, and so the key
                self.error = f"Unexpected {type(error).__name__}. Please report it."
            finally:
                self.done = True

        # Stopping the service midway is safe: a pull is stored whole, and a push can be repeated.
        threading.Thread(target=guarded, daemon=True).start()
