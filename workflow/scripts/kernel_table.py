from maia_cloudmask.stages.ingest.kernels import table
from maia_cloudmask.stages.runner import run

run(table, snakemake)
