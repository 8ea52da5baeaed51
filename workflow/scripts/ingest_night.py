from maia_cloudmask.stages.ingest import night
from maia_cloudmask.stages.runner import run

run(night, snakemake)
