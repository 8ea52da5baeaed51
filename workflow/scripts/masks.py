from maia_cloudmask.stages.masks import count
from maia_cloudmask.stages.runner import run

run(count, snakemake)
