from maia_cloudmask.stages.composite import gather
from maia_cloudmask.stages.runner import run

run(gather, snakemake)
