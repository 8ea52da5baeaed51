from maia_cloudmask.stages.ingest.granules import water
from maia_cloudmask.stages.runner import run

run(water, snakemake)
