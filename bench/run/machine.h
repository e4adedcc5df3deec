/* This machine and this build. */
#pragma once

#include "bench/support/json.h"
#include "bench/support/text.h"

struct fact {
    const char *name, *value;
};
typedef LIST(struct fact) facts;

/* What a result depends on beyond its settings. */
facts machine_provenance(void);

/* "" if there is no such fact. */
const char *fact_value(facts list, const char *name);

json_t *facts_to_json(facts list);

/* Physical memory, or the limit of the container or process if that is lower. */
double machine_memory(void);

double wall_clock(void);
double cpu_clock(void); /* summed over threads */
double thread_cpu_clock(void);
