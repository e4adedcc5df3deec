# These are built into the program, which knows them by name.
cases = files(
  'cases/cellular.ini',
  'cases/deformation3d.ini',
  'cases/doswell.ini',
  'cases/double-gyre.ini',
  'cases/drift.ini',
  'cases/eddies.ini',
  'cases/manufactured.ini',
  'cases/rotation.ini',
  'cases/single-vortex.ini',
  'cases/swirl.ini',
  'cases/translation.ini',
  'cases/vortex.ini',
  'cases/zalesak.ini',
)
sweeps = files(
  'catalogue.ini',
  'leaderboard.ini',
  'paper.ini',
  'parts/methods.ini',
  'parts/published.ini',
  'peers.ini',
  'perf.ini',
  'quick.ini',
  'scaling.ini',
  'variants.ini',
)
