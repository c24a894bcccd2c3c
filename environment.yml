# The dependencies of pyproject.toml, for conda. Then install the package: pip install --no-deps -e .
name: kinetic-ising
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - charset-normalizer>=3.4
  - jinja2>=3.1
  - matplotlib>=3.10
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2
  - psutil>=6
  - pyarrow>=18
  - pydantic>=2.10
  - pyyaml>=6
  - scipy>=1.15
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-cluster-generic>=1.0.9
  - snakemake-executor-plugin-slurm>=2.8
  - tqdm>=4.66
  - typer>=0.16
