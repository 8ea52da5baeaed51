from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.shared_grid import find

run(find, snakemake)
