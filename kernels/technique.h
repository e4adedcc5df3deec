/* The shortcuts that a problem's structure allowed (docs/performance.md). None changes a result by
 * more than round-off. */
#pragma once

enum technique {
    TECHNIQUE_AXIS_TABLES = 1 << 0,
    TECHNIQUE_NODE_TABLES = 1 << 1,
    TECHNIQUE_DOUBLE_ANGLES = 1 << 2,
    TECHNIQUE_FUSED_ANGLES = 1 << 3,
    TECHNIQUE_STORED_FEET = 1 << 4,
    TECHNIQUE_FUSED_STAGES = 1 << 5,
    TECHNIQUE_FFT = 1 << 6,
    TECHNIQUE_SUBSTEPS = 1 << 7 /* no shortcut, but worth knowing */
};

#define TECHNIQUE_NAMES                                                                            \
    {                                                                                              \
        "axis-tables", "node-tables", "double-angles", "fused-angles", "stored-feet",              \
            "fused-stages", "fft", "substeps"                                                      \
    }
