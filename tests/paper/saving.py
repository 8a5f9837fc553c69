from tensorid.support import write_atomically


def save(directory, files):
    """Write files that are given by name, as a job does."""
    for name, contents in files.items():
        write_atomically(directory / name, contents)
