from maia_cloudmask.stages.ingest.granules import thermal
from maia_cloudmask.stages.runner import run

run(thermal, snakemake)
