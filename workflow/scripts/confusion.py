from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.verify import tables

run(tables, snakemake)
