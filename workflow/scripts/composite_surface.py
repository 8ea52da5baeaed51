from maia_cloudmask.stages.composite import classify
from maia_cloudmask.stages.runner import run

run(classify, snakemake)
