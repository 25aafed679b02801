/* Start-up code and a semihosting console. The result of main() becomes QEMU's exit status. */

#include "board.h"

#define SEMIHOSTING_WRITE 0x04u
#define SEMIHOSTING_EXIT  0x20u
#define APPLICATION_EXIT  0x20026u
#define FAULT_STATUS      99

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88u)
#define FPU_AND_HELIUM     (0xFu << 20)

/* From board.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void reset_handler(void);

static void semihost(uint32_t operation, const void *argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void stop(int status)
{
    const uint32_t reason[] = {APPLICATION_EXIT, (uint32_t)status};

    for (;;) {
        semihost(SEMIHOSTING_EXIT, reason);
    }
}

void print_text(const char *text)
{
    semihost(SEMIHOSTING_WRITE, text);
}

void print_number(int32_t number)
{
    char text[12] = {0};
    char *digit = &text[sizeof text - 1];
    uint32_t rest = number < 0 ? 0u - (uint32_t)number : (uint32_t)number;

    do {
        *--digit = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest > 0);
    if (number < 0) {
        *--digit = '-';
    }
    print_text(digit);
}

void reset_handler(void)
{
    const uint32_t *image = data_image;

#if defined(__ARM_FP) || defined(__ARM_FEATURE_MVE)
    COPROCESSOR_ACCESS |= FPU_AND_HELIUM;
    __asm__ volatile("dsb\n isb" : : : "memory");
#endif
    for (volatile uint32_t *word = data_start; word < data_end; word++) {
        *word = *image++;
    }
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) {
        *word = 0;
    }
    stop(main());
}

static void fault_handler(void)
{
    print_text("fault\n");
    stop(FAULT_STATUS);
}

void systick_handler(void) __attribute__((weak, alias("fault_handler")));

static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors __attribute__((section(".vectors"), used)) = {
    stack_top,
    {reset_handler, fault_handler, fault_handler, [14] = systick_handler},
};
