"""The one way that bytes come from a server: whole and checked, or not at all."""

import os
import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from urllib.parse import urljoin, urlsplit

import requests
from urllib3.exceptions import HTTPError, InvalidHeader
from urllib3.util import Retry

from maia_cloudmask._version import __version__
from maia_cloudmask.archive.links import Link
from maia_cloudmask.download.checksums import checksum_of
from maia_cloudmask.download.errors import GoneError, LoginError, TransferError
from maia_cloudmask.download.login import ADVICE, Credentials
from maia_cloudmask.errors import InputError

MAX_BYTES = 2 * 10**9  # no larger file could be read
_BLOCK, _REDIRECTS, _LONGEST_WAIT = 2**16, 12, 600
_MISSING_RETRIES = 3  # NASA's gateway answers 404 for a passing fault of its storage too
_LICENCE_STEP = re.compile(r"/profiles/licenses(/|$)")
_LOGIN_STEP = re.compile(r"/(oauth|login|profiles/licenses)(/|$)")
_PAGE = re.compile(rb"[\xef\xbb\xbf\s]*+(<|[^\x00-\x08\x0e-\x1f]*+\Z)")  # markup, or all text


@dataclass(frozen=True)
class Patience:
    timeout: float = 60  # seconds of silence
    retries: int = 5  # in a row that bring no byte
    first_wait: float = 1  # seconds, doubled each time

    @classmethod
    def of_user(cls) -> "Patience":
        """From MCM_TIMEOUT, MCM_RETRIES and MCM_FIRST_WAIT, which reach cluster jobs too."""
        given = {
            key: os.environ.get(f"MCM_{key.upper()}", usual) for key, usual in vars(cls()).items()
        }
        try:
            read = cls(float(given["timeout"]), int(given["retries"]), float(given["first_wait"]))
            if 0 < read.timeout < 1e6 and read.retries >= 0 and read.first_wait >= 0:
                return read
        except ValueError:
            pass
        raise InputError("MCM_TIMEOUT, MCM_RETRIES and MCM_FIRST_WAIT must be positive numbers.")

    def wait(self, failures: int, asked_for: float = 0) -> float:
        return min(max(self.first_wait * 2.0 ** min(failures - 1, 30), asked_for), _LONGEST_WAIT)


class _PassingError(Exception):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class _MissingError(_PassingError):
    """HTTP 404."""


class _LicenceError(_PassingError):
    """A licence that is not accepted looks like a fault of the login service, but lasts."""


class Client:
    """One connection at a time, for one thread. `stop` may be set from another."""

    def __init__(
        self,
        credentials: Credentials | None = None,
        patience: Patience | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self._credentials = credentials or Credentials.of_user()
        self._patience = patience or Patience.of_user()
        self.stop = stop or threading.Event()
        self._session = requests.Session()
        self._session.auth = lambda request: request  # or requests would send ~/.netrc to any host
        self._session.headers.update(
            {"User-Agent": f"maia-cloudmask/{__version__}", "Accept-Encoding": "identity"}
        )

    def fetch(self, link: Link, path: Path) -> None:
        """What a killed run left is resumed, if a checksum can vouch for the whole."""
        partial, versions = path.with_name(f".{path.name}.partial"), list[str]()
        path.parent.mkdir(parents=True, exist_ok=True)
        if not link.checksum:
            partial.unlink(missing_ok=True)
        failures = furthest = missing = 0
        while True:
            try:
                self._get(link, partial, versions)
                _check(link, partial)
                partial.replace(path)
                return
            except _PassingError as error:
                held = partial.stat().st_size if partial.exists() else 0
                failures, furthest = 1 if held > furthest else failures + 1, max(held, furthest)
                missing = missing + 1 if isinstance(error, _MissingError) else 0
                if missing > min(self._patience.retries, _MISSING_RETRIES):
                    raise GoneError(
                        f"{link.public} is gone from the server (HTTP 404 in {missing} tries)."
                    ) from None
                if failures > self._patience.retries and isinstance(error, _LicenceError):
                    raise _no_licence(link, str(error)) from None
                wait = self._patience.wait(failures, error.wait)
                if failures > self._patience.retries or self.stop.wait(wait):
                    raise TransferError(
                        f"{link.public} could not be fetched in {failures} tries: {error}. "
                        f"Run again to go on."
                    ) from None

    def close(self) -> None:
        self._session.close()

    def _get(self, link: Link, partial: Path, versions: list[str]) -> None:
        held = partial.stat().st_size if partial.exists() else 0
        resuming = {"Range": f"bytes={held}-"}
        if versions:
            resuming["If-Range"] = versions[-1]
        try:
            with self._follow(link, resuming if held else {}) as response:
                if response.status_code == 416:
                    partial.unlink(missing_ok=True)
                _check_status(link, response)
                version = response.headers.get("ETag") or response.headers.get("Last-Modified")
                if version and not version.startswith("W/"):
                    versions.append(version)
                self._save(link, response, partial, held)
        except (requests.RequestException, HTTPError) as error:  # their messages hold the URL
            raise _PassingError(cause_of(error)) from None

    def _follow(self, link: Link, headers: Mapping[str, str]) -> requests.Response:
        """By hand, so that each host gets just the credentials that are meant for it."""
        url, by_licence = link.url, False
        for _ in range(_REDIRECTS):
            request = requests.Request(
                "GET", url, {**headers, **self._credentials.headers_for(url)}
            )
            prepared = self._session.prepare_request(request)
            options = self._session.merge_environment_settings(url, {}, True, None, None)
            adapter = self._session.get_adapter(url)
            response = adapter.send(prepared, timeout=self._patience.timeout, **options)
            requests.cookies.extract_cookies_to_jar(self._session.cookies, prepared, response.raw)
            at_login = url != link.url and _LOGIN_STEP.match(urlsplit(url).path)
            if not response.is_redirect and not at_login:
                return response
            with response:
                if not response.is_redirect:
                    _refuse_login_step(link, response, by_licence)
            try:
                url = urljoin(url, response.headers["Location"])
            except ValueError:
                url = ""
            if urlsplit(url).scheme not in ("http", "https") or "@" in urlsplit(url).netloc:
                raise GoneError(f"{link.public} leads to what is no plain http or https URL.")
            by_licence |= bool(_LICENCE_STEP.match(urlsplit(url).path))
        if by_licence:
            raise _no_licence(link, "the redirects have no end")
        raise LoginError(f"{link.public} redirects without end, as when a login fails. {ADVICE}")

    def _save(self, link: Link, response: requests.Response, partial: Path, held: int) -> None:
        resumed = response.status_code == 206
        if resumed and not response.headers.get("Content-Range", "").startswith(f"bytes {held}-"):
            partial.unlink(missing_ok=True)
            raise _PassingError("the server sent another part than was asked for")
        with partial.open("ab" if resumed else "wb") as file:
            for block in response.iter_content(_BLOCK):
                if not file.tell() and _PAGE.match(block):
                    _refuse_page(link, block)
                file.write(block)
                if file.tell() > MAX_BYTES:
                    raise GoneError(f"{link.public} is over the limit of {MAX_BYTES / 1e9:g} GB.")
                if self.stop.is_set():
                    raise _PassingError("the run was stopped")


def _check_status(link: Link, response: requests.Response) -> None:
    status = response.status_code
    if status in (401, 403):
        _refuse_access(link, response)
    if status == 404:
        raise _MissingError("HTTP 404")
    if status == 410:
        raise GoneError(f"{link.public} is gone from the server (HTTP {status}).")
    if status not in (200, 206):
        raise _PassingError(f"HTTP {status}", retry_after(response))


def _refuse_login_step(link: Link, response: requests.Response, by_licence: bool) -> NoReturn:
    """The way to a file has ended at the login, whose answer says nothing of the file."""
    status = response.status_code
    cause = f"the login service answered HTTP {status}"
    if status not in (200, 401, 403):
        raise (_LicenceError if by_licence else _PassingError)(cause, retry_after(response))
    if by_licence:
        raise _no_licence(link, cause if status != 200 else "it led to a login page")
    if status == 200:
        raise LoginError(f"The server sent a login page for {link.public}. {ADVICE}")
    _refuse_access(link, response)


def _no_licence(link: Link, cause: str) -> LoginError:
    """LAADS sends those who are not logged in the same way."""
    return LoginError(
        f"The archive asks for its licence to be accepted for {link.public}, and {cause}. Open "
        f"that URL in a browser, log in, accept the licence, and run again. If you have accepted "
        f"it, the login is at fault. {ADVICE}"
    )


def retry_after(response: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _refuse_access(link: Link, response: requests.Response) -> NoReturn:
    """NASA's hosts judge the login, and then redirect to a signed URL, which soon expires."""
    refused = f"{link.public} (HTTP {response.status_code})"
    if b"eula" in next(response.iter_content(_BLOCK), b"").lower():
        raise LoginError(
            f"A licence (EULA) must be accepted for {refused}. Open that URL in a browser, "
            f"accept it, and run again."
        )
    if _is_signed(link.url):
        raise LoginError(f"The signature of {refused} has probably expired. List plain URLs.")
    if _is_signed(response.url):
        raise _PassingError("the signed URL that it leads to was refused")  # a retry gets a new one
    raise LoginError(f"The login was refused for {refused}. {ADVICE}")


def _is_signed(url: str) -> bool:
    return bool(re.search(r"[?&](X-Amz-)?Signature=", url, re.IGNORECASE))


def _refuse_page(link: Link, start: bytes) -> None:
    if re.search(rb"log.?in|sign.?in|password|oauth|earthdata", start, re.IGNORECASE):
        raise LoginError(f"The server sent a login page for {link.public}. {ADVICE}")
    raise _PassingError("the server sent a web page, as it does when it is down or wants a login")


def _check(link: Link, partial: Path) -> None:
    size = partial.stat().st_size
    if not size or size < (link.size or 0):
        raise _PassingError(f"it ended after {size:,} bytes")
    too_long = size > (link.size or size)
    if too_long or (link.checksum and checksum_of(partial, link.checksum[0]) != link.checksum[1]):
        partial.unlink()
        raise _PassingError(f"its {'size' if too_long else 'checksum'} is not the listed one")


def cause_of(error: Exception) -> str:
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate could not be verified"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the server fell silent"
    if isinstance(error, requests.ConnectionError):
        return "no connection to the server"
    return "the connection was cut"
