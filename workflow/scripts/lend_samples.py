from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.tuning import lend

run(lend, snakemake)
