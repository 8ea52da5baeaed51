from maia_cloudmask.stages.kernels import table
from maia_cloudmask.stages.runner import run

run(table, snakemake)
