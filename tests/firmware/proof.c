/* For Frama-C, a proof by induction over the calls. The start leaves every member in its range. From any state
 * in those ranges, any call with inputs in range raises no alarm, and leaves every member in its range.
 * The sections' states may be anything. settings.h has the ranges, and names the functions. */

#include "__fc_builtin.h"
#define volatile /* it only keeps memset away, but the analysis would forget the zeros written through it */
#include "fir.c"
#include "settings.h"

#define LONGEST 2 /* frames in a block: one call of fir_process() after another is the same as a longer one */

static fir_t filter;

static void check_ranges(void)
{
    //@ assert filter.oldest < FIR_WINDOW;
#if PHASES > 1
    //@ assert filter.phase < PHASES;
#endif
    for (size_t channel = 0; channel < CHANNELS; channel++) {
        for (size_t i = 0; i < 2 * FIR_WINDOW; i++) {
            //@ assert LEAST_STORED <= RING(channel)[i] <= MOST_STORED;
        }
    }
}

static void take_any_state(void)
{
    Frama_C_make_unknown((char *)&filter, sizeof filter);
    filter.oldest = (uint16_t)Frama_C_interval(0, FIR_WINDOW - 1);
#if PHASES > 1
    filter.phase = (uint16_t)Frama_C_interval_split(0, PHASES - 1);
#endif
    for (size_t channel = 0; channel < CHANNELS; channel++) {
        for (size_t i = 0; i < 2 * FIR_WINDOW; i++) {
            RING(channel)[i] = ANY(LEAST_STORED, MOST_STORED);
        }
    }
}

int main(void)
{
    fir_sample_t in[LONGEST * CHANNELS], out[ROOM(LONGEST) * CHANNELS];

    for (size_t i = 0; i < LONGEST * CHANNELS; i++) {
        in[i] = (fir_sample_t)ANY(LEAST_INPUT, MOST_INPUT);
    }
    Frama_C_make_unknown((char *)&filter, sizeof filter);
    fir_init(&filter);
    check_ranges();

    take_any_state();
    if (Frama_C_interval(0, 1)) {
        IN_AN_INTERRUPT;
    } else if (MAY_PROCESS) {
        fir_process(&filter, in, out, (size_t)Frama_C_interval_split(0, LONGEST));
    }
    check_ranges();
    return 0;
}
