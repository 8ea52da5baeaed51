from maia_cloudmask.stages.pixels import index
from maia_cloudmask.stages.runner import run

run(index, snakemake)
