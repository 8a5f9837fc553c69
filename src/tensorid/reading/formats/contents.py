"""From a file of known format to its tree, by the reader for that format. Each is imported when needed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tensorid.errors import InputError
from tensorid.reading.formats.detect import Source
from tensorid.reading.formats.limits import MAX_UNPACKED_BYTES, enforce
from tensorid.reading.formats.readers.documents import read_json
from tensorid.reading.formats.readers.numpy_file import open_npz, read_npy
from tensorid.reading.formats.text import decode
from tensorid.reading.formats.tree import Tree

# In these, a byte of a Japanese, Chinese or Korean character can be that of a backslash.
_DOUBLE_BYTE = ("cp932", "gbk", "big5", "cp949")


@contextmanager
def open_tree(source: Source, measured: bool = False) -> Iterator[Tree]:
    """The contents, whose arrays load while the file is open. `measured`: data, with gaps allowed."""
    path, name = source.path, source.name
    match source.format:
        case "printout":
            yield source.tree
        case "npy":
            yield read_npy(path, name)
        case "npz":
            with open_npz(path, name) as tree:
                yield tree
        case "mat":
            from tensorid.reading.formats.readers.matlab5 import read_version_5

            yield read_version_5(path, name)
        case "mat73" | "hdf5":
            import h5py

            from tensorid.reading.formats.readers.hdf5 import read_hdf5
            from tensorid.reading.formats.readers.matlab73 import read_version_73

            with h5py.File(path, "r", locking=False) as file:
                yield (read_hdf5 if source.format == "hdf5" else read_version_73)(file, name)
        case "netcdf":
            from scipy.io import netcdf_file

            from tensorid.reading.formats.readers.netcdf import read_classic

            enforce(name, path.stat().st_size, MAX_UNPACKED_BYTES, "bytes unpacked")
            with netcdf_file(path, mmap=False) as file:
                yield read_classic(file, name)
        case "r":
            from tensorid.reading.formats.readers.r_data import read_r

            yield read_r(path, name, measured)
        case _:
            yield _document(source, measured)


def _document(source: Source, measured: bool) -> Tree:
    from tensorid.reading.formats.readers.yaml_file import read_yaml

    read = read_json if source.format == "json" else read_yaml
    try:
        return read(source.text, source.name, measured)
    except InputError as error:
        data = source.path.read_bytes()
        if "not valid" not in str(error) or decode(data, source.name, "ascii") == source.text:
            raise
        for code_page in _DOUBLE_BYTE:
            with suppress(InputError):
                return read(decode(data, source.name, code_page), source.name, measured)
        raise InputError(f"{error}; the cause may be its encoding, so save it as UTF-8") from None
