/* Drives a filter on an emulated Cortex-M, as c_driver.py does on this machine. Through semihosting it
 * reads in.bin, writes the outputs of every run to out.bin, and prints a failed self-test.
 * The filter's header comes first, and then settings.h, which cortex_m.py writes. */

#include "settings.h"

#define SYS_OPEN   0x01 /* Arm's semihosting calls */
#define SYS_WRITE0 0x04
#define SYS_WRITE  0x05
#define SYS_READ   0x06
#define SYS_EXIT   0x18
#define TO_READ    1 /* the modes of SYS_OPEN, for binary files */
#define TO_WRITE   5
#define FINISHED   0x20026 /* the reasons of SYS_EXIT */
#define FAULTED    0x20023

#define CPACR      (*(volatile uint32_t *)0xE000ED88)
#define FPU_ACCESS 0x00F00000u

typedef FILTER(sample_t) sample_t;

static const size_t lengths[][MOST_LENGTHS] = BLOCK_LENGTHS;
static const size_t length_counts[] = BLOCK_COUNTS; /* a run without any is that of an interrupt */
static sample_t in[FRAMES][CHANNELS], out[OUTPUTS][CHANNELS];
static FILTER(t) filter;

int FILTER(self_test)(void) __attribute__((weak)); /* its file may have been deleted */

static uint32_t call_host(uint32_t number, const void *argument)
{
    register uint32_t result __asm__("r0") = number;
    register const void *block __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}

#define CALL_HOST(number, a, b, c) call_host(number, (const uint32_t[]){(uint32_t)(a), (uint32_t)(b), (uint32_t)(c)})
#define OPEN(name, mode)           CALL_HOST(SYS_OPEN, name, mode, sizeof name - 1)

/* Both return the frames written. */
static size_t in_a_block(size_t done, size_t written, size_t n)
{
#if DOWN > 1
    return FILTER(process)(&filter, in[done], out[written], n);
#else
    FILTER(process)(&filter, in[done], out[written], n);
    return n * UP;
#endif
}

static size_t in_an_interrupt(size_t done, size_t written)
{
#if DOWN > 1 && CHANNELS > 1
    return FILTER(feed)(&filter, in[done], out[written]);
#elif DOWN > 1
    return FILTER(feed)(&filter, in[done][0], out[written]);
#else
    for (size_t phase = 0; phase < UP; phase++) {
#if CHANNELS > 1
        FILTER(tick_frame)(&filter, in[done], out[written + phase]);
#else
        out[written + phase][0] = FILTER(tick)(&filter, in[done][0]);
#endif
    }
    return UP;
#endif
}

static __attribute__((noinline)) void run_all(void)
{
    const uint32_t result = OPEN("out.bin", TO_WRITE);

    CALL_HOST(SYS_READ, OPEN("in.bin", TO_READ), in, sizeof in);
    for (size_t run = 0; run < sizeof length_counts / sizeof *length_counts; run++) {
        size_t written = 0;

        FILTER(init)(&filter);
        for (size_t done = 0, call = 0, n; done < FRAMES; done += n, call++) {
            n = length_counts[run] ? lengths[run][call % length_counts[run]] : 1;
            n = n < FRAMES - done ? n : FRAMES - done;
            written += length_counts[run] ? in_a_block(done, written, n) : in_an_interrupt(done, written);
        }
        CALL_HOST(SYS_WRITE, result, out, written * sizeof *out);
    }
    if (FILTER(self_test) && FILTER(self_test)()) {
        call_host(SYS_WRITE0, SELF_TEST_FAILS);
    }
}

void _start(void)
{
    CPACR = FPU_ACCESS;
    run_all();
    call_host(SYS_EXIT, (const void *)FINISHED);
}

static void fault(void)
{
    call_host(SYS_WRITE0, "the core faulted");
    call_host(SYS_EXIT, (const void *)FAULTED);
}

/* The stack's top, the reset, the NMI, and the fault to which all others escalate. */
__attribute__((section(".vectors"), used)) static const void *const vectors[] = {(void *)STACK_TOP, _start, fault, fault};
