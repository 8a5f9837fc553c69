from itertools import pairwise

import pytest

from tensorid.pipeline.settings import MAX_SIZE
from tensorid.pipeline.sweep.shards import shards


@pytest.mark.parametrize(
    ("sweep", "method", "first", "last"),
    [
        ("theorem", "auto", 1, MAX_SIZE),
        ("ranks", "auto", 100001, 100900),
        ("theorem", "dense", 1, 17000),
        ("skew", "auto", 20, 250000),
    ],
)
def test_the_shards_cover_each_size_once(sweep, method, first, last):
    jobs = shards(sweep, method, 3, last, first)
    assert (jobs[0].first, jobs[-1].last) == (first, last)
    assert all(earlier.last + 1 == later.first for earlier, later in pairwise(jobs))
    assert all(a[1] + 1 == b[0] for a, b in pairwise(sizes for job in jobs for sizes in job.ranges))
    assert all(shards(sweep, method, 3, job.last, job.first) == [job] for job in [*jobs[::100], jobs[-1]])


def test_the_cuts_that_name_stored_caches_stay():
    ranges = [sizes for job in shards("theorem", "auto", 0, 200000) for sizes in job.ranges]
    assert (ranges[0], ranges[12], ranges[-1], len(ranges)) == (
        (1, 4056),
        (15001, 15515),
        (199990, 200004),
        5563,
    )


def test_neither_the_jobs_nor_one_of_them_grow_out_of_hand():
    jobs = shards("theorem", "auto", 0, MAX_SIZE)
    assert len(jobs) < 2500
    assert max(job.last - job.first for job in jobs if job.first > 100000) < 500
