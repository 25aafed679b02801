/* A timer interrupt feeds a DAC through the generated filter.
 * QEMU has no converters, so adc_read() makes a square wave and dac_write() records its codes. */

#include "board.h"
#include "smoothing.h"

#define CORE_CLOCK    25000000 /* Hz, of the MPS2 board */
#define MID_SCALE     2048     /* the code of both converters for a sample of 0 */
#define RECORD_LENGTH 256

_Static_assert(CORE_CLOCK % SMOOTHING_OUTPUT_RATE == 0, "the timer cannot make the filter's rate");

static smoothing_t filter;
static volatile uint16_t record[RECORD_LENGTH];
static volatile size_t recorded;

static uint16_t adc_read(void)
{
    static unsigned count;

    return count++ % 32 < 16 ? 3298 : 798;
}

static void dac_write(uint16_t code)
{
    if (recorded < RECORD_LENGTH) {
        record[recorded++] = code;
    }
}

/* Writes the code of the last interrupt first, so that the DAC's timing does not depend on the
 * filter's. That adds one output period of delay. */
void systick_handler(void)
{
    static uint16_t code = MID_SCALE;
    smoothing_sample_t in = 0;

    dac_write(code);
    if (smoothing_needs_input(&filter)) {
        in = (smoothing_sample_t)(adc_read() - MID_SCALE);
    }
    code = (uint16_t)(MID_SCALE + smoothing_tick(&filter, in));
}

int main(void)
{
    if (smoothing_self_test() != 0) {
        print_text("The filter fails its self-test.\n");
        return 1;
    }

    smoothing_init(&filter);
    SYSTICK->reload = CORE_CLOCK / SMOOTHING_OUTPUT_RATE - 1;
    SYSTICK->count = 0;
    SYSTICK->control = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_CORE_CLOCK;
    while (recorded < RECORD_LENGTH) {
        __asm__ volatile("wfi");
    }
    SYSTICK->control = 0;

    print_text("DAC codes:");
    for (size_t i = 0; i < RECORD_LENGTH; i++) {
        print_text(i % 16 == 0 ? "\n" : " ");
        print_number(record[i]);
    }
    print_text("\n");
    return 0;
}
