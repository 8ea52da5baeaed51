# Laid over config.yaml when `granules` is empty, and only then. Your own settings still win.
# The last simulated year is held out.
areas:
  - {name: Demo, centre: [35.3, -118.6], size_km: [150, 200]}
thresholds:
  min_samples: 200
methods: [baseline, published, all-angles, clear-sky]
products: holdout
