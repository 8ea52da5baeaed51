from maia_cloudmask.stages.class_errors import draw
from maia_cloudmask.stages.runner import run

run(draw, snakemake)
