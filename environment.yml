# conda env create -f environment.yml, run in the checkout.
# conda supplies Python, and pip installs the same pinned packages that `make` does.
name: frames-book
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[lab]
