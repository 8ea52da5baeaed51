from maia_cloudmask.stages.ingest import water
from maia_cloudmask.stages.runner import run

run(water, snakemake)
