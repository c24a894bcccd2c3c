# The dependencies of pyproject.toml, for conda. Then install the package: pip install --no-deps -e .
name: kinetic-ising
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - charset-normalizer>=3.4
  - h5py>=3.12
  - jinja2>=3.1
  - matplotlib>=3.10
  - lazy-loader>=0.4
  - llvmlite>=0.50,<0.51
  - networkx>=3.4
  - numba>=0.68,<0.69
  - numpy>=2.4.5
  - pandas>=2.3.3
  - psutil>=6
  - pyarrow>=22
  - pydantic>=2.10
  - python-calamine>=0.4
  - pyyaml>=6.0.3
  - scipy>=1.16
  - tqdm>=4.66
  - typer>=0.16
  - pip:  # conda-forge lacks these
      - snakemake>=9.27,<10
      - snakemake-executor-plugin-cluster-generic>=1.0.9
      - snakemake-executor-plugin-slurm>=2.8
      - snakemake-interface-logger-plugins>=2.1,<3
