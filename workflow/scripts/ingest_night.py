from maia_cloudmask.stages.ingest.granules import night
from maia_cloudmask.stages.runner import run

run(night, snakemake)
