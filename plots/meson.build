# These are built into the program, which copies them beside each report.
plots = files(
  'contour.gp',
  'convergence.gp',
  'error-axis.gp',
  'field.gp',
  'filaments.gp',
  'history.gp',
  'leaderboard.gp',
  'map.gp',
  'mixing.gp',
  'render.gp',
  'roofline.gp',
  'scaling.gp',
  'style.gp',
  'velocity.gp',
  'work-precision.gp',
)
