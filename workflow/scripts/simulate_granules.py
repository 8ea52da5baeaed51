from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.simulate import granules

run(granules, snakemake)
