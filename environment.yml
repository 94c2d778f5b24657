# The same pins as `make` installs. Create it from the root of a checkout.
name: coralrepro
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - make
  - pip
  - pip:
      - -r requirements.txt
      - -e .
