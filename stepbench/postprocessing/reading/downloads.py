"""Download files a few at a time: checked, resumed where they broke off, and retried politely."""

import concurrent.futures
import contextlib
import hashlib
import http.client
import threading
import urllib.error
import urllib.request
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple

import filelock

from stepbench._version import __version__
from stepbench.progress import Progress
from stepbench.systems import held_files

AT_A_TIME = 3
PAUSES = (1.0, 3.0, 9.0)  # seconds before each further try
_LONGEST_PAUSE = 60  # seconds, whatever the server asks for
_TIMEOUT = 30  # seconds without a byte
_WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
NETWORK_ERRORS = (OSError, http.client.HTTPException)


class Download(NamedTuple):
    url: str
    target: Path
    checksum: str  # SHA-256
    size: int  # roughly, in bytes


class _Failed(Exception):
    """A try that failed. The message says why."""

    def __init__(
        self, reason: str, *, pause: float = 0, is_final: bool = False, is_down: bool = False
    ) -> None:
        super().__init__(reason)
        self.pause = pause  # the seconds that the server asks us to wait
        self.is_final = is_final  # whether another try would be of no use
        self.is_down = is_down  # whether the trouble lies with the server as a whole


def open_url(url: str, start: int = 0, timeout: float = _TIMEOUT) -> Any:
    """Ask for the content from this byte on. The server may send all of it."""
    headers = {"User-Agent": f"stepbench/{__version__}"}
    if start:
        headers["Range"] = f"bytes={start}-"
    return urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=timeout)


def reason_of(error: Exception) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answers {error.code} {error.reason}"
    return str(getattr(error, "reason", error)) or type(error).__name__


def has_checksum(path: Path, checksum: str) -> bool:
    try:
        return hashlib.sha256(held_files.read(path)).hexdigest() == checksum
    except FileNotFoundError:
        return False


def download_all(downloads: Sequence[Download], *, progress: bool) -> dict[Download, str]:
    """Download all that can be had. Return the others, each with the reason."""
    failures, downloader = {}, _Downloader()
    threads = concurrent.futures.ThreadPoolExecutor(AT_A_TIME)
    total = sum(download.size + 1 for download in downloads)
    try:
        futures = {
            threads.submit(downloader.download, download): download for download in downloads
        }
        with Progress("downloads", len(downloads), total, show=progress) as bar:
            for future in concurrent.futures.as_completed(futures):
                if reason := future.result():
                    failures[futures[future]] = reason
                bar.advance(futures[future].size + 1)
    finally:
        downloader.stopped.set()
        threads.shutdown(wait=False, cancel_futures=True)
    return {download: failures[download] for download in downloads if download in failures}


class _Downloader:
    """What the threads share: whether to go on at all."""

    def __init__(self) -> None:
        self.stopped = threading.Event()
        self._in_vain = 0  # downloads in a row that have found the server down
        self._last_reason = ""

    def download(self, download: Download) -> str:
        """Return why the file cannot be had, or an empty text once it is there."""
        if self._in_vain >= AT_A_TIME:  # the server is down, so asking for the rest is of no use
            return self._last_reason
        download.target.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(f"{download.target}.lock"):  # another command may want it too
            if has_checksum(download.target, download.checksum):
                return ""
            return self._try_repeatedly(download)

    def _try_repeatedly(self, download: Download) -> str:
        partial, pauses = Path(f"{download.target}.partial"), list(PAUSES)
        furthest = _size(partial)
        while True:
            try:
                self._try_once(download, partial)
            except _Failed as failure:
                if _size(partial) > furthest:  # a try that got further does not count as one
                    furthest, pauses = _size(partial), list(PAUSES)
                if failure.is_final or not pauses:
                    self._in_vain = self._in_vain + 1 if failure.is_down else 0
                    self._last_reason = str(failure)
                    return str(failure)
                if self.stopped.wait(max(pauses.pop(0), failure.pause)):
                    return str(failure)
            else:
                held_files.replace(partial, download.target)
                self._in_vain = 0
                return ""

    def _try_once(self, download: Download, partial: Path) -> None:
        start = _size(partial)
        try:
            response = open_url(download.url, start)
        except urllib.error.HTTPError as error:
            if not (start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE):
                raise _refusal(error) from None
        except NETWORK_ERRORS as error:
            reason = f"the archive is out of reach ({reason_of(error)})"
            raise _Failed(reason, is_down=True) from None
        else:
            with response:
                if response.status != HTTPStatus.PARTIAL_CONTENT:
                    start = 0
                self._receive(response, partial, is_rest=start > 0)
        if not has_checksum(partial, download.checksum):
            held_files.remove(partial)
            # If it came in pieces, the first piece may be at fault. Then we begin again.
            raise _Failed("it arrived with a wrong checksum", is_final=not start)

    def _receive(self, response: Any, partial: Path, *, is_rest: bool) -> None:
        with held_files.open_binary(partial, "a+b" if is_rest else "wb") as file:
            while not self.stopped.is_set():
                try:
                    chunk = response.read1(2**16)
                except NETWORK_ERRORS as error:
                    raise _Failed(f"the download broke off ({reason_of(error)})") from None
                if not chunk:
                    break
                file.write(chunk)
        if self.stopped.is_set() or getattr(response, "length", None):  # bytes still due
            raise _Failed("the download broke off")


def _refusal(error: urllib.error.HTTPError) -> _Failed:
    pause = 0
    with contextlib.suppress(ValueError):  # it may also be a date
        pause = min(int(error.headers.get("Retry-After", 0)), _LONGEST_PAUSE)
    is_busy = error.code in _WORTH_RETRYING
    return _Failed(reason_of(error), pause=pause, is_final=not is_busy, is_down=is_busy)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
