"""Check every example, the paper's and the user's, and prove the smallest weakly defective spaces."""

from tensorid.pipeline.job import Job, run
from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.examples import check_examples, find_examples
from tensorid.pipeline.paper.tables import WEAKLY_DEFECTIVE


def main(job: Job) -> None:
    (job.results / "evidence" / "examples").mkdir(parents=True, exist_ok=True)
    job.write_results(check_examples(find_examples(*job.params.folders)))
    job.write_results(WEAKLY_DEFECTIVE.compute(Sampling(job.params.seed, job.params.method)))


run(main)
