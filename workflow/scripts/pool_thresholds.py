from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.thresholds import pool

run(pool, snakemake)
