name: gr-sparc
channels: [conda-forge]
dependencies:
  - gnuradio >=3.10.12,<3.11
  - scipy
  - matplotlib-base
  - tqdm
  - zstandard
  # To build:
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - pip
  - pybind11
  - libhwy
  - fftw
  - libboost-devel
  - gmp
