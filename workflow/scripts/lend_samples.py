from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.tuning import sample_for_pool

run(sample_for_pool, snakemake)
