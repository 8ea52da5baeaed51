from maia_cloudmask.stages.class_trials import count
from maia_cloudmask.stages.runner import run

run(count, snakemake)
