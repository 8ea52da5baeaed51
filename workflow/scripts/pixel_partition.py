from maia_cloudmask.stages.pixels import partition
from maia_cloudmask.stages.runner import run

run(partition, snakemake)
