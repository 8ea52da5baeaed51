from maia_cloudmask.stages.ingest.granule_table import write
from maia_cloudmask.stages.runner import run

run(write, snakemake)
