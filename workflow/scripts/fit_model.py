from maia_cloudmask.stages.models import fit
from maia_cloudmask.stages.runner import run

run(fit, snakemake)
