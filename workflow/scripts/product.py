from maia_cloudmask.stages.products import one
from maia_cloudmask.stages.runner import run

run(one, snakemake)
