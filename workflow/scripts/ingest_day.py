from maia_cloudmask.stages.ingest.granules import day
from maia_cloudmask.stages.runner import run

run(day, snakemake)
