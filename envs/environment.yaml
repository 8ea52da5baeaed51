# conda env create -f envs/environment.yaml && conda activate maia-cloudmask
# pip install --no-deps .
name: maia-cloudmask
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - earthaccess >=0.14
  - h5netcdf >=1.3
  - h5py >=3.10
  - jinja2 >=3.1
  - matplotlib-base >=3.8
  - numpy >=2.0
  - pandas >=2.2
  - pillow >=10.1
  - pyarrow >=17
  - pydantic >=2.7
  - pyhdf >=0.11.6
  - pykdtree >=1.3.12
  - pyproj >=3.6
  - pyyaml >=6
  - rasterio >=1.3
  - rich >=13
  - scikit-learn >=1.5
  - scipy >=1.13
  - snakemake-executor-plugin-slurm >=2.8
  - snakemake-minimal >=9.20,<10
  - threadpoolctl >=3.1
  - typer >=0.12
  - pip
  - pip:
      - deflate>=0.7
