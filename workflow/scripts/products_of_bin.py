from maia_cloudmask.stages.products import many
from maia_cloudmask.stages.runner import run

run(many, snakemake)
