from maia_cloudmask.stages.models import sample
from maia_cloudmask.stages.runner import run

run(sample, snakemake)
