"""Earthdata credentials, and the only places that are sent them."""

import base64
import netrc
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from maia_cloudmask.download.errors import LoginError

LOGIN_HOST = "urs.earthdata.nasa.gov"
ADVICE = (
    "Set EARTHDATA_TOKEN to a token from your Earthdata Login profile, or EARTHDATA_USERNAME and "
    f"EARTHDATA_PASSWORD, or add machine {LOGIN_HOST} to ~/.netrc. Tokens expire, and the archive "
    "must be among your profile's authorized applications."
)


@dataclass(frozen=True)
class Credentials:
    token: str = field(default="", repr=False)
    password: tuple[str, str] | None = field(default=None, repr=False)  # with the user's name

    @classmethod
    def of_user(cls) -> "Credentials":
        name, word = (os.environ.get(f"EARTHDATA_{key}", "") for key in ("USERNAME", "PASSWORD"))
        token = os.environ.get("EARTHDATA_TOKEN", "").strip()
        if not re.fullmatch(r"[!-~]*", token):
            raise LoginError("EARTHDATA_TOKEN holds spaces or odd characters. Copy it anew.")
        return cls(token, (name, word) if name and word else _from_netrc())

    def headers_for(self, url: str) -> dict[str, str]:
        """A token goes to NASA's hosts, and a password to its login host alone; both by HTTPS."""
        parts = urlsplit(url)
        host = parts.hostname or ""
        plain_host = re.fullmatch(r"[a-z0-9.-]+(:443)?", parts.netloc.lower())
        if parts.scheme != "https" or not plain_host or not host.endswith(".nasa.gov"):
            return {}
        if host == LOGIN_HOST and self.password:
            pair = base64.b64encode(":".join(self.password).encode())
            return {"Authorization": f"Basic {pair.decode()}"}
        return {"Authorization": f"Bearer {self.token}"} if self.token else {}


def _from_netrc() -> tuple[str, str] | None:
    """Never its `default` entry, which is not meant for NASA."""
    path = Path(os.environ.get("NETRC") or "~/.netrc").expanduser()
    try:
        found = netrc.netrc(path).hosts.get(LOGIN_HOST)
    except OSError:
        return None
    except (netrc.NetrcParseError, UnicodeError):
        raise LoginError(f"{path} is not a valid netrc file.") from None
    return (found[0], found[2]) if found and found[2] else None
