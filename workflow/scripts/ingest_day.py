from maia_cloudmask.stages.ingest import day
from maia_cloudmask.stages.runner import run

run(day, snakemake)
