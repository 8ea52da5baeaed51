from maia_cloudmask.stages.ingest import thermal
from maia_cloudmask.stages.runner import run

run(thermal, snakemake)
