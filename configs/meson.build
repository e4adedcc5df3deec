# These are built into the program, which knows them by name.
cases = files(
  'cases/deformation3d.ini',
  'cases/manufactured.ini',
  'cases/swirl.ini',
  'cases/vortex.ini',
)
sweeps = files(
  'paper.ini',
  'parts/methods.ini',
  'parts/published.ini',
  'perf.ini',
  'quick.ini',
  'variants.ini',
)
