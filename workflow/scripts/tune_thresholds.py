from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.tuning import derive

run(derive, snakemake)
