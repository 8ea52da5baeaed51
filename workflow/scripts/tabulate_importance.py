from maia_cloudmask.stages.models import tabulate_importance
from maia_cloudmask.stages.runner import run

run(tabulate_importance, snakemake)
