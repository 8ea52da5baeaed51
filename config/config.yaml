# The defaults, which are the thesis's values. Your own file needs only what differs from them.
# config/README.md explains every setting.

results: results
# Folders of MOD021KM, MOD03 and MOD35_L2, searched recursively, or text files of their URLs.
# Empty: simulate a small archive.
granules: []
# In place of granules: folders of netCDF scene files from any sensor.
scenes: []
# Folders of MCD19A3 or MCD19A3D tiles, or lists of URLs, for the surface classes.
kernels: []
platform: terra  # or aqua
years: [2002, 2019]  # first and last
strict: false  # true: stop on a granule that cannot be used, instead of listing it
removed_granules: drop  # or keep: go on using the scenes of granules whose files are gone
exclude: []  # scenes that no stage uses, for example ["2018365.1830"]

areas:
  - LosAngeles
  # - {name: Mine, centre: [35.3, -118.6], size_km: [300, 400]}  # lat, lon; east-west, north-south
  # - {name: Jpl, grid_file: Grids_USA_LosAngeles.h5}
  # - {name: Track, native: true}  # the granules' own pixels

surface:
  # Without kernels: composite, from the scenes' own clear sky; or flags, land and desert only.
  source: klid
  clusters: 16
  min_years: 5  # a cell with fewer years of kernels takes its neighbour's class
  hot_spot: null  # the hot-spot factor in the volume kernel. null: only for Collection 6.1
  coast_as_land: false  # class coast by its brightness, like land (klid and composite)

thresholds:
  min_samples: 5000  # pixels that a scene type needs for a threshold of its own
  false_alarm_cost: 2  # how many missed cloudy pixels one false alarm is worth to `tuned`

mask:
  activation: 0  # percent. Higher calls less cloud. One value, five, or such as {svi: 20}
  min_tests: 1  # how many of the five tests must fire
  glint_angle: 40  # degrees
  switch_off: []  # for example [cirrus]

# Pixels that are never trained on, and are scored apart.
holdout:
  years: []
  scenes: []  # for example ["2018365.1830"]
  row_blocks: null  # n: the pixels whose row // n is odd

# Also all-angles, revised, ml-maia, ml-modis, hycma, mod35-tests, and your own recipes.
# clear-sky and baseline need neither kernels nor labels.
methods: [clear-sky, published, tuned, baseline]
recipes: {}

# The untrained rule: cloud is above these in NIR and in blue, and below it in NDSI.
baseline:
  water_nir: 0.045
  snow_ndsi: 0.4
  land_blue: 0.2

clear_sky:
  percentile: 99.5  # sets the tolerance; higher calls less cloud
  restore_smoke: true

learning:
  max_samples: 500000  # pixels that a learned mask trains on
  cutoff: 0.5  # the probability from which it calls a pixel cloudy

hycma: {}  # constants to override, for example {min_red: 0.08}
products: none  # netCDF files for the `holdout` scenes, or for `all`
class_counts: [2, 4, 8, 16, 24]  # the numbers of land classes that the target `classes` compares
seed: 0
