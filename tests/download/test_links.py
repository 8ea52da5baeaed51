"""Lists of URLs, as people save them."""

import pytest

from maia_cloudmask.archive.links import Link, read_links
from maia_cloudmask.errors import InputError

NAME = "MOD03.A2019001.1830.061.2019010000000.hdf"
A, B = Link(f"https://x.example/a/{NAME}"), Link("https://x.example/b.hdf", 5, ("md5", "0a" * 16))
ON_LAADS = f"/archive/allData/61/MOD03/2019/001/{NAME}"
SCRIPT = f"""#!/bin/bash
echo "machine urs.earthdata.nasa.gov login $username password $password" >> $netrc
approved=`curl -s {A.url} -w '%{{http_code}}' | tail -1`
fetch_urls <<'EDSCEOF'
{A.url}
{B.line()}
EDSCEOF"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "list").write_bytes(text.encode(encoding))
        return read_links(tmp_path / "list")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        f"{A.url}\n{B.line()}",
        f"# mine\r\n\r\n  {A.url}  # first\r\n{B.line()}\r\n",
        f'name,url\r{NAME},"{A.url}"\rb,{B.line()},5\r',
        f"\u201c{A.url}\u201d\n{B.line()}\u200b",
        f"{A.url}{B.line()}",  # joined by cat
        f"{{\\rtf1 {B.line()}\\\n{A.url}}}",
        SCRIPT,
    ],
)
def test_every_form_gives_the_same_links(read, text, encoding):
    assert set(read(text, encoding)) == {A, B}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("file:///data/a.hdf", "only http and https"),
        ("s3://bucket/a.hdf", "only http and https"),
        ("ftp://x.example/a.hdf", "only http and https"),
        ("https://me:hunter2@x.example/a", "user name"),
        ("https://x.example:hunter2/a", "not valid"),
        ("https://x.example/a?key=hunter2#md5=0a", "cut short"),
        (f"/archive/{NAME}", "no http or https URL. Begin it with https://"),
        (f"/mnt/archive/allData/61/{NAME}", "name their folder"),
    ],
)
def test_a_bad_line_is_named(read, line, words):
    with pytest.raises(InputError, match=f"line 2.*{words}") as caught:
        read(f"{A.url}\n{line}")
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        f"fileId,fileUrls for custom selected,size\n3135,{ON_LAADS},31457280\n",
        f'"fileId";"fileUrls for custom selected";"size"\r\n3135;"{ON_LAADS}";3,1E+07\r\n',
        f"3135\t{ON_LAADS}\t31457280",
        ON_LAADS,
        ON_LAADS[1:],
        f'{{"query": "x", "3135": {{"url": "{ON_LAADS}", "size": 5}}}}'.replace("/", "\\/"),
    ],
)
def test_the_paths_that_laads_exports_get_its_host(read, text):
    assert read(text) == [Link(f"https://ladsweb.modaps.eosdis.nasa.gov{ON_LAADS}")]


@pytest.mark.parametrize("text", ["", "# none", f"<!DOCTYPE html><a href='{A.url}'>"])
def test_what_is_no_list(read, text):
    with pytest.raises(InputError, match=r"holds no http|web page"):
        read(text)


@pytest.mark.parametrize("name", ["..%2F..%2Fa", "..%5C..%5Ca", "a%0Ab%00", "%1B[2J", "../../a"])
def test_a_name_is_one_printable_word(read, name):
    (link,) = read(f"https://x.example/{name}?key=hunter2")
    assert link.name.isprintable()
    assert not set(link.name) & set("/\\")
    assert "hunter2" not in f"{link.public}{link!r}"
