# mcm run --profile slurm, or in a checkout: snakemake --profile profiles/slurm
# Each rule asks for its own memory and time, and for more at each retry. See docs/cluster.md.
executor: slurm
jobs: 60
cores: 1  # for each Slurm job, whose grouped steps run one after another
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
slurm-status-command: squeue  # sacct hangs on a cluster without an accounting database

# Most steps take seconds, so several of one rule share a Slurm job.
groups:
  - simulate_granules=simulation
  - simulate_kernels=tiles
  - ingest_day=day
  - ingest_thermal=thermal
  - ingest_night=night
  - mosaic_kernels=kernels
  - klid=klid
  - gather_clear_views=views
  - composite_surface=composite
  - adopt_surface=surface
  - pixel_partition=pixels
  - sample_for_carrying=carrying
  - derive_thresholds=thresholds
  - lend_samples=lending
  - tune_thresholds=tuning
  - sample_pixels=samples
  - masks=masks
  - products_of_bin=products
  - try_class_count=classes
group-components:
  - simulation=18
  - tiles=12
  - day=2
  - thermal=2
  - night=2
  - kernels=8
  - klid=16
  - views=4
  - composite=16
  - surface=46
  - pixels=4
  - carrying=8
  - thresholds=8
  - lending=12
  - tuning=4
  - samples=4
  - masks=4
  - products=2
  - classes=2
