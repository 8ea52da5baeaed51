"""The transfer code, against a real server on loopback."""

import hashlib
import os
import random
import traceback

import pytest
from server import Server, corrupt, cut, login_page, page, redirect, stall, status, throttle

from maia_cloudmask.archive.links import Link
from maia_cloudmask.download.checksums import checksum_of
from maia_cloudmask.download.client import Client, Patience
from maia_cloudmask.download.errors import GoneError, LoginError, TransferError
from maia_cloudmask.download.login import Credentials
from maia_cloudmask.errors import InputError

CONTENT = random.Random(0).randbytes(600_000)
MD5 = ("md5", hashlib.md5(CONTENT).hexdigest())
BOTH = Credentials("hunter2", ("Aladdin", "open sesame"))


@pytest.fixture
def server(tmp_path):
    (tmp_path / "a").write_bytes(CONTENT)
    with Server(tmp_path) as server:
        yield server


def fetch(server, name="a", query="key=hunter2", size=None, checksum=None):
    client, path = Client(BOTH, Patience(0.4, 2, 0.01)), server.folder / "out" / "file"
    try:
        client.fetch(Link(f"{server.url(name)}?{query}", size, checksum), path)
    finally:
        client.close()
    assert list(path.parent.iterdir()) == [path]
    return path.read_bytes()


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize(
    "fault",
    [
        stall(),
        stall(200_000),
        cut(0),
        cut(200_000),
        status(503),
        status(404),
        page("<p>Down"),
        corrupt(),
    ],
)
def test_a_passing_fault_is_outlasted(server, fault, ranges):
    server.ranges = ranges
    server.script("a", fault)
    assert fetch(server, checksum=MD5) == CONTENT
    assert server.counts["a"] == 2


def test_cuts_are_resumed_as_long_as_bytes_arrive(server):
    server.always("a", cut(2**17))
    assert fetch(server) == CONTENT
    asked = [request.headers.get("Range") for request in server.requests]
    assert asked == [None, *(f"bytes={n * 2**17}-" for n in range(1, 5))]


def test_a_file_that_changes_meanwhile_is_not_spliced(server):
    def cut_and_change(handler):
        cut(2**17)(handler)
        (server.folder / "a").write_bytes(CONTENT[:0:-1])

    server.script("a", cut_and_change)
    assert fetch(server) == CONTENT[:0:-1]


@pytest.mark.parametrize("left", [CONTENT[:999], CONTENT, b"wrong"], ids=["part", "all", "wrong"])
def test_what_a_killed_run_left(server, left):
    (server.folder / "out").mkdir()
    (server.folder / "out" / ".file.partial").write_bytes(left)
    assert fetch(server, checksum=MD5) == CONTENT
    assert server.requests[0].headers["Range"] == f"bytes={len(left)}-"


def test_retry_after_is_honoured_and_slow_is_not_silent(server):
    server.script("a", status(429, retry_after=1), throttle(1e6))
    assert fetch(server) == CONTENT
    first, second = server.requests
    assert second.time - first.time >= 1


@pytest.mark.parametrize(
    ("fault", "kind", "words", "requests"),
    [
        (status(404), GoneError, "HTTP 404", 3),
        (status(410), GoneError, "HTTP 410", 1),
        (status(401), LoginError, "EARTHDATA_TOKEN", 1),
        (status(403, body=b'{"error": "EULA Acceptance Failure"}'), LoginError, "licence", 1),
        (login_page(), LoginError, "login page", 1),
        (redirect("/a?key=hunter2"), LoginError, "without end", 12),
        (redirect("file:///nowhere"), GoneError, "no plain http", 1),
        (status(503, retry_after="soon"), TransferError, "HTTP 503", 3),
        (status(200), TransferError, "after 0 bytes", 3),
        (status(200, body=b'{"error": "Busy"}\n'), TransferError, "web page", 3),
        (status(200, body=b"HTTP Basic: please log in.\n"), LoginError, "login page", 1),
        (stall(), TransferError, "silent", 3),
        (corrupt(), TransferError, "checksum", 3),
    ],
)
def test_a_lasting_fault_is_named_without_secrets(server, fault, kind, words, requests):
    server.always("a", fault)
    with pytest.raises(kind, match=words) as caught:
        fetch(server, checksum=MD5)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))
    assert len(server.requests) == requests
    assert not (server.folder / "out" / "file").exists()


@pytest.mark.parametrize("error", [-1, 1])
def test_the_size_must_be_the_listed_one(server, error):
    with pytest.raises(TransferError, match=r"size|ended after"):
        fetch(server, size=len(CONTENT) + error)


def test_an_expired_signature_is_renewed_unless_it_is_in_the_list(server):
    server.always("door", redirect("/a?X-Amz-Signature=1"))
    server.script("a", status(403), status(403))
    with pytest.raises(LoginError, match="expired"):
        fetch(server, query="Signature=1")
    assert fetch(server, "door") == CONTENT
    assert server.counts["door"] == 2


def test_one_404_among_other_faults_does_not_make_a_file_gone(server):
    server.script("a", status(503), status(503), status(404))
    with pytest.raises(TransferError, match="Run again"):
        fetch(server)


def lead_by_the_licence(server, login):
    server.always("door", redirect("/profiles/licenses/door"))
    server.always("profiles/licenses/door", redirect("/oauth/login"))
    server.always("oauth/login", redirect(login.url("oauth/authorize") + "?state=hunter2"))


@pytest.mark.parametrize(
    "end", [status(500), status(404), status(401), page("<p>Terms"), redirect("/oauth/authorize")]
)
def test_a_licence_that_is_not_accepted_is_named(server, tmp_path, end):
    with Server(tmp_path) as login:
        lead_by_the_licence(server, login)
        login.always("oauth/authorize", end)
        with pytest.raises(LoginError, match="in a browser, log in, accept the licence") as caught:
            fetch(server, "door")
    assert server.url("door") in str(caught.value)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))


def test_a_licence_that_is_accepted_is_not_blamed(server, tmp_path):
    with Server(tmp_path) as login:
        lead_by_the_licence(server, login)
        login.script("oauth/authorize", status(500))
        login.always("oauth/authorize", redirect(server.url("a")))
        assert fetch(server, "door") == CONTENT
        server.always("a", status(500))
        with pytest.raises(TransferError, match="HTTP 500"):
            fetch(server, "door")


@pytest.mark.parametrize("code", [500, 404])
def test_a_fault_of_the_login_service_is_not_the_files(server, code):
    server.always("a", redirect("/oauth/authorize"))
    server.always("oauth/authorize", status(code))
    with pytest.raises(TransferError, match=f"login service answered HTTP {code}"):
        fetch(server)


def test_redirects_carry_cookies_and_no_credentials(server, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login me password hunter2")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.delenv("EARTHDATA_USERNAME", raising=False)
    assert Credentials.of_user().password is None
    with Server(tmp_path) as other:
        server.script("a", redirect(other.url("login")))
        other.script("login", redirect(server.url("a"), cookie="session=1"))
        assert fetch(server) == CONTENT
    assert server.requests[-1].headers["Cookie"] == "session=1"
    assert not any("Authorization" in each.headers for each in server.requests + other.requests)


@pytest.mark.parametrize(
    ("url", "sent"),
    [
        ("https://urs.earthdata.nasa.gov/oauth", "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="),  # RFC 7617
        ("https://ladsweb.modaps.eosdis.nasa.gov/a", "Bearer hunter2"),
        ("https://DATA.lpdaac.earthdatacloud.nasa.gov:443/a", "Bearer hunter2"),
        ("http://urs.earthdata.nasa.gov/", None),
        ("https://urs.earthdata.nasa.gov:8443/", None),
        ("https://urs.earthdata.nasa.gov.example/", None),
        ("https://notnasa.gov/", None),
        ("https://urs.earthdata.nasa.gov@x.example/", None),
        ("https://x.example\\@urs.earthdata.nasa.gov/", None),
        ("https://x.example\\.nasa.gov/", None),
        ("https://x.example/.nasa.gov", None),
        ("https://x.example#.nasa.gov", None),
        ("https://d1.cloudfront.net/a", None),
    ],
)
def test_who_is_sent_credentials(url, sent):
    assert BOTH.headers_for(url).get("Authorization") == sent
    assert repr(BOTH) == "Credentials()"


def test_the_umask_decides_the_mode(server):
    before = os.umask(0o002)
    try:
        fetch(server)
    finally:
        os.umask(before)
    assert (server.folder / "out" / "file").stat().st_mode & 0o777 == 0o664


def test_cksum_is_that_of_coreutils(tmp_path):
    (tmp_path / "a").write_text("123456789")
    assert checksum_of(tmp_path / "a", "cksum") == "930766865"


@pytest.mark.parametrize("value", ["soon", "0", "-1", "nan", "inf"])
def test_a_timeout_that_is_none(monkeypatch, value):
    monkeypatch.setenv("MCM_TIMEOUT", value)
    with pytest.raises(InputError, match="MCM_TIMEOUT"):
        Patience.of_user()
