# conda env create -f envs/environment.yaml && conda activate maia-cloudmask
# pip install --no-deps .
name: maia-cloudmask
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - earthaccess >=0.15.1
  - h5netcdf >=1.3
  - h5py >=3.11
  - jinja2 >=3.1
  - matplotlib-base >=3.8.4
  - numpy >=2.4
  - pandas >=2.3.3
  - pillow >=10.1
  - pyarrow >=17
  - pydantic >=2.11
  - pyhdf >=0.11.6
  - pykdtree >=1.3.12
  - pyproj >=3.6.1
  - pyyaml >=6.0.3
  - rasterio >=1.4
  - requests >=2.32
  - rich >=13
  - scikit-learn >=1.5
  - scipy >=1.15
  - threadpoolctl >=3.1
  - typer >=0.16
  - urllib3 >=2.2
  - xarray >=2025.1
  - pip
  - pip:  # what conda-forge lacks
      - deflate>=0.7
      - snakemake>=9.20,<10
      - snakemake-executor-plugin-slurm>=2.8
