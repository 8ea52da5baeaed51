"""Reading and altering input files with the plain libraries, apart from the code under test."""

import os
import subprocess

import h5py
import numpy as np
from pyhdf.SD import SD, SDC


def read_hdf4(path, name):
    file = SD(str(path))
    try:
        return file.select(name).get()
    finally:
        file.end()


def rewrite_hdf4(path, change=None, drop=(), attributes=None, keep_globals=True):
    """Copy a file over itself. `change` and `attributes` are keyed by dataset."""
    copy = path.with_suffix(".copy")
    old, new = SD(str(path)), SD(str(copy), SDC.WRITE | SDC.CREATE)
    for name, (value, _, kind, _) in old.attributes(full=True).items() if keep_globals else ():
        new.attr(name).set(kind, value)
    for name, (_, _, kind, _) in old.datasets().items():
        if name in drop:
            continue
        source = old.select(name)
        values = np.ascontiguousarray((change or {}).get(name, lambda same: same)(source.get()))
        target = new.create(name, kind, values.shape)
        for key, (value, _, stored_as, _) in source.attributes(full=True).items():
            target.attr(key).set(stored_as, (attributes or {}).get(name, {}).get(key, value))
        target.setcompress(SDC.COMP_DEFLATE, 1)
        target[:] = values
        target.endaccess()
    old.end()
    new.end()
    copy.replace(path)


def repack(path, chunks, compression="GZIP 4"):
    """Store a file anew with HDF4's own `hrepack`. `chunks` holds shapes by dataset."""
    copy = path.with_suffix(".copy")
    command = ["hrepack", "-i", path, "-o", copy, "-t", f"*:{compression}"]
    for name, shape in chunks.items():
        command += ["-c", f"{name}:{'x'.join(map(str, shape))}"]
    subprocess.run(command, check=True, capture_output=True)
    copy.replace(path)


def chunk_as_nasa_does(files):
    """By scan, but the 5 km fields by 16 rows, and EV_Band26 and MOD35 not at all."""
    for role in ("radiance", "geolocation"):
        file = SD(str(files[role]))
        shapes = {name: info[1] for name, info in file.datasets().items()}
        file.end()
        rows = max(shape[-2] for shape in shapes.values())
        chunks = {
            name: (*[1] * len(planes), 10 if height == rows else min(16, height), width)
            for name, (*planes, height, width) in shapes.items()
            if name != "EV_Band26"
        }
        repack(files[role], chunks)


def spoil_unseen(folder):
    """Size and date stay, so only a run that opens these files again can tell."""
    for path in folder.rglob("*.hdf"):
        before = path.stat()
        path.write_bytes(bytes(before.st_size))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def datasets(path):
    """Every dataset of an HDF5 file, by name."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[()]} if hasattr(item, "shape") else {})
        )
    return found


def same_datasets(first, second):
    first, second = datasets(first), datasets(second)
    return first.keys() == second.keys() and all(np.array_equal(first[k], second[k]) for k in first)
