"""Lists of URLs. They are somebody else's text, so no part of them ever names a local file.

A URL may end in what the catalogue knows, which no server sees: `#size=123&md5=...`.
"""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from maia_cloudmask.containers.text import read_text
from maia_cloudmask.errors import InputError

MAX_BYTES = 200_000_000
_HEX_DIGITS = {"md5": 32, "sha1": 40, "sha256": 64, "sha384": 96, "sha512": 128}
CHECKSUMS = (*_HEX_DIGITS, "cksum")
_URL = re.compile(r"""\b[A-Za-z][\w+]{0,15}://[^\s"'`<>{}|,;\\\u200b\u201c\u201d\u2018\u2019]+""")
_JOINT = re.compile(r"(\.hdf|\.nc)\ufeff?(?=https?://)")  # of a list with no last line break
LAADS = "https://ladsweb.modaps.eosdis.nasa.gov"
# Its search exports paths with no host.
_LAADS_PATH = re.compile(
    r"""(^|[\s"',;\u201c\u2018])/?(?=archive/(?:allData|orders)/|api/v2/content/archives/)"""
)
_FILE_NAME = re.compile(r"M[OYC]D\w+\.A\d{7}\.\S+\.(hdf|nc)\b", re.IGNORECASE)


class Link(NamedTuple):
    """`url` may hold a signature, so only `public` is ever shown or stored."""

    url: str
    size: int | None = None
    checksum: tuple[str, str] | None = None  # one of CHECKSUMS, and its value

    @property
    def public(self) -> str:
        parts = urlsplit(self.url)
        folder, _, name = parts.path.rpartition("/")
        public = f"{parts.scheme}://{parts.netloc}{folder}/{unquote(name).replace('/', '%2F')}"
        return re.sub(r"[\x00-\x1f\x7f-\x9f\\]", lambda found: quote(found[0]), public)

    @property
    def name(self) -> str:
        return self.public.rpartition("/")[2]

    def __repr__(self) -> str:
        return f"Link({self.public})"

    def line(self) -> str:
        known = [("size", str(self.size))] if self.size else []
        if self.checksum:
            known.append(self.checksum)
        return f"{self.url}#{urlencode(known)}" if known else self.url


def is_remote(path: str) -> bool:
    return path.startswith(("http://", "https://"))


def is_list(source: str) -> bool:
    """Whether an item of `granules` or `kernels` is a list of URLs, or is yet to be one."""
    path = Path(source)
    return path.is_file() or (path.suffix.lower() in (".txt", ".urls") and not path.exists())


def is_checksum(algorithm: str, value: str) -> bool:
    if algorithm in _HEX_DIGITS:
        return bool(re.fullmatch(f"[0-9a-f]{{{_HEX_DIGITS[algorithm]}}}", value))
    return algorithm == "cksum" and bool(re.fullmatch("0|[1-9][0-9]{0,9}", value))


def read_links(path: Path) -> list[Link]:
    """One a line, or as in a CSV file, LAADS's export or Earthdata Search's download script."""
    text = read_text(path, MAX_BYTES)
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"{path} is a web page. Save the list of URLs as plain text.")
    links = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip("\"' \t").startswith("#"):
            continue
        content = line.partition(" #")[0].replace("\\/", "/")  # as JSON may write a slash
        content = _JOINT.sub(r"\1 ", content)
        found = _URL.findall(content) or _URL.findall(_LAADS_PATH.sub(rf"\1{LAADS}/", content))
        if not found and _FILE_NAME.search(line) and not text.startswith("#!"):
            raise InputError(
                f"{path}, line {number}, names a file but is no http or https URL. Begin it with "
                f"https:// and the server's name. For files that you hold, name their folder in "
                f"the settings instead."
            )
        links += [_link(url, f"{path}, line {number},") for url in found]
    if not links:
        raise InputError(f"{path} is not a folder, and holds no http or https URL.")
    return links


def _link(text: str, where: str) -> Link:
    try:
        parts = urlsplit(text)
        _ = parts.port
    except ValueError:
        raise InputError(f"{where} holds a URL that is not valid.") from None
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise InputError(f"{where} is for {parts.scheme}://, and only http and https are fetched.")
    if "@" in parts.netloc:
        raise InputError(f"{where} holds a user name. Take it out, and use ~/.netrc.")
    known = {key.lower().replace("-", ""): value for key, value in parse_qsl(parts.fragment)}
    size = known.get("size", "")
    checksum = next(((name, known[name].lower()) for name in CHECKSUMS if name in known), None)
    if checksum and not is_checksum(*checksum):
        raise InputError(f"{where} has a {checksum[0]} checksum that is cut short or not valid.")
    url = parts._replace(fragment="").geturl()
    return Link(url, int(size) if re.fullmatch(r"[0-9]{1,15}", size) else None, checksum)
