/* What one core of this machine can do at best. Each call takes some hundredths of a second. */
#pragma once

/* Fused multiply-adds in registers, two operations each, a second. */
double measure_peak_flops(const char *isa);

/* Bytes read plus bytes written a second, scaling an array far larger than the caches into another.
 */
double measure_bandwidth(void);
