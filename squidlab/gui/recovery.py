"""A copy of unsaved work on disk, for the start after a crash."""

import os
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from squidlab.engine.worker import Job, Lane
from squidlab.files.atomic import write_atomically
from squidlab.files.work_file import load_work, save_work
from squidlab.gui.banner import Banner
from squidlab.gui.documents import Documents
from squidlab.gui.lab import Lab
from squidlab.model.errors import SquidlabError
from squidlab.model.work import Work
from squidlab.solver.progress import Progress

_DELAY = 1000  # ms from a change to its copy
_MOST_DELAYS = 5


@dataclass(frozen=True)
class Copy:
    """One window's file. Its lock holds for as long as that window's process lives."""

    path: Path
    lock: QLockFile

    @classmethod
    def claim(cls, path: Path) -> "Copy | None":
        lock = QLockFile(str(path.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # never by age: only when its process has gone
        return cls(path, lock) if lock.tryLock(0) else None

    def origin(self) -> Path | None:
        """The file that the work was opened from or last saved to."""
        with suppress(OSError, ValueError):
            return (
                Path(name) if (name := os.fsdecode(self.path.with_suffix(".origin").read_bytes())) else None
            )
        return None

    def write(self, work: Work, origin: Path | None) -> None:
        write_atomically(
            self.path.with_suffix(".origin"), [os.fsencode(origin.absolute()) if origin else b""]
        )
        save_work(self.path, work)

    def erase(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.path.with_suffix(".origin").unlink(missing_ok=True)

    def discard(self) -> None:
        self.erase()
        self.lock.unlock()


class Recovery(QObject):
    unavailable = Signal(str)

    def __init__(self, lab: Lab, documents: Documents, folder: Path) -> None:
        super().__init__(documents)
        self._lab, self._documents, self._folder = lab, documents, folder
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self._own = Copy.claim(folder / f"{uuid.uuid4().hex}.toml")
        self._warned = False
        self._offered: Copy | None = None
        self.banner = Banner(
            alarming=False,
            Restore=("Put that work back on the bench.", self._restore),
            Discard=("Delete it for good.", self._discard),
        )
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._copy_when_calm)
        self._put_off = 0
        lab.work_changed.connect(self._schedule)
        documents.changed.connect(self._schedule)

    def offer(self) -> None:
        """Offer the newest copy that a window left behind when it died. Left unanswered, it comes again."""
        self._offered = None
        self.banner.hide()
        with suppress(OSError):
            for changed, path in sorted(
                ((p.stat().st_mtime, p) for p in self._folder.glob("*.toml")), reverse=True
            ):
                if (self._own is None or path != self._own.path) and (copy := Copy.claim(path)):
                    self._offered = copy
                    when = time.strftime("%d %B at %H:%M", time.localtime(changed))
                    self.banner.say(f"squidlab ended on {when} with work unsaved. Do you want it back?")
                    return
            # A window that died with nothing unsaved leaves only its lock.
            for path in self._folder.glob("*.lock"):
                if (self._own is None or path.stem != self._own.path.stem) and (
                    copy := Copy.claim(path.with_suffix(".toml"))
                ):
                    copy.lock.unlock()

    def copy_now(self, then: Callable[[], None] = lambda: None) -> None:
        work = self._lab.work if self._documents.is_modified else None
        job = Job(
            "Keeping a copy",
            partial(self._write, work, self._documents.path),
            lambda _: then(),
            self._warn,
            Lane.DISK,
        )
        self._lab.engine.submit(job)

    def close(self) -> None:
        """After the engine has stopped, so that no copy is still on its way."""
        self._timer.stop()
        if self._own:
            self._own.discard()
        if self._offered:
            self._offered.lock.unlock()

    def _restore(self) -> None:
        def take(work: Work) -> None:
            self._documents.start(
                work, self._offered.origin() if self._offered else None, saved=Work(units=work.units)
            )
            self.banner.hide()
            # The old copy goes only once this window has its own.
            self.copy_now(then=self._discard)

        def arrived(work: Work) -> None:
            self._documents.after_saving(partial(take, work))

        if copy := self._offered:
            self._lab.engine.submit(
                Job("Opening", lambda _: load_work(copy.path), arrived, lane=Lane.PREVIEW)
            )

    def _discard(self) -> None:
        if self._offered:
            self._offered.discard()
        self.offer()

    def _copy_when_calm(self) -> None:
        """A series changes the work many times a second, and needs the processor more."""
        self._put_off = (self._put_off + 1) % _MOST_DELAYS if self._lab.engine.is_busy else 0
        if self._put_off:
            self._timer.start()
        else:
            self.copy_now()

    def _schedule(self) -> None:
        # Not restarted, so that a long drag or steady typing cannot put the copy off for ever.
        if not self._timer.isActive():
            self._timer.start()

    def _write(self, work: Work | None, origin: Path | None, progress: Progress) -> None:
        if work and self._own:
            self._own.write(work, origin)
        elif work:
            raise SquidlabError(f"Cannot write in {self._folder}.")
        elif self._own:
            self._own.erase()

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            self.unavailable.emit(f"No copy can be kept against a crash, so save your work often. {message}")
