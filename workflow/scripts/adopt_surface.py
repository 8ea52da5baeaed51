from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.surface import adopt

run(adopt, snakemake)
