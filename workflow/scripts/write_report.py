from maia_cloudmask.stages.report import write
from maia_cloudmask.stages.runner import run

run(write, snakemake)
