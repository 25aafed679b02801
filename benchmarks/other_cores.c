/* Filters the same inputs ROUNDS times, in blocks of BLOCK. With TIMED, it prints the quickest round in ns.
 * subject.h, which other_cores.py writes, defines the filter: instance, START and CALL. */

#include <stdint.h>

#include "subject.h"

#if defined(TIMED)
#include <stdio.h>
#include <time.h>
#endif

static sample_t in[INPUTS];
sample_t out[INPUTS * UPSAMPLE]; /* not static, so that the work is needed */

static void filter_all(void)
{
    for (size_t done = 0; done < INPUTS; done += BLOCK) {
        CALL(&instance, &in[done], &out[done * UPSAMPLE], BLOCK);
    }
}

int main(void)
{
    uint32_t noise = 1;

    for (size_t i = 0; i < INPUTS; i++) {
        noise = noise * 1664525u + 1013904223u;
        in[i] = (sample_t)((sample_t)((int32_t)noise >> 18) * SCALE);
    }
    START(BLOCK);
#if defined(TIMED)
    long best = 0;

    for (int round = 0; round < ROUNDS; round++) {
        struct timespec start, end;

        clock_gettime(CLOCK_MONOTONIC, &start);
        filter_all();
        clock_gettime(CLOCK_MONOTONIC, &end);
        const long taken = (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec;
        best = round == 0 || taken < best ? taken : best;
    }
    printf("%ld", best);
#else
    for (int round = 0; round < ROUNDS; round++) {
        filter_all();
    }
#endif
    return 0;
}
