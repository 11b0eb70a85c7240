"""The folder in which a local stack keeps its data and its logs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from meterline_cli.failure import Failure


class FolderInUse(Failure):
    pass


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.state = self.path / "state"
        self.function_log = self.path / "functions.log"
        self.emulator_log = self.path / "emulator.log"
        self._endpoint = self.path / "endpoint"

    def has_been_used(self) -> bool:
        return self.state.is_dir() or self._endpoint.exists()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keeps other stacks out. The system releases the lock if this process is killed."""
        lock = FileLock(self.path / "stack.lock", blocking=False)
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire()
        except Timeout as error:
            raise FolderInUse(
                f"Another meterline is using {self.path}. Stop it, or choose another folder with --data."
            ) from error
        except OSError as error:
            raise Failure(f"Cannot keep data in {self.path}: {error.strerror}. Choose another with --data.") from error
        try:
            self._endpoint.unlink(missing_ok=True)
            yield
        finally:
            self._endpoint.unlink(missing_ok=True)
            lock.release()

    def share(self, endpoint: str) -> None:
        """Tells other commands where to reach the data while this process holds the folder."""
        draft = self._endpoint.with_suffix(".new")
        draft.write_text(endpoint)
        draft.replace(self._endpoint)

    def shared_endpoint(self) -> str | None:
        try:
            return self._endpoint.read_text()
        except FileNotFoundError:
            return None
