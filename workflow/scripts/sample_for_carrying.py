from maia_cloudmask.stages.carrying import sample
from maia_cloudmask.stages.runner import run

run(sample, snakemake)
