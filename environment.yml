# The environment of `make test`, for conda and Windows. From this folder:
#   conda env create -f environment.yml && conda activate parasitoids
name: parasitoids
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .[dev]
